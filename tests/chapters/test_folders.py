import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from stibook.chapters.folders import replace_contents


def result(tmp_path, name):
    folder = tmp_path / name
    (folder / "figures").mkdir(parents=True)
    for file in ["index.html", "results.json", f"figures/{name}.png"]:
        (folder / file).write_text(name)
    return folder


def contents(folder):
    files = [p for p in folder.rglob("*") if p.is_file() and not p.name.startswith(".")]
    return {p.relative_to(folder).as_posix(): p.read_bytes() for p in files}


@pytest.fixture
def output(tmp_path):
    replace_contents(tmp_path / "runs" / "out", result(tmp_path, "first"))
    return tmp_path / "runs" / "out"


def test_a_new_result_replaces_the_old_one_whole(tmp_path, output):
    (output / ".DS_Store").touch()
    second = result(tmp_path, "second")
    replace_contents(output, second)
    assert contents(output) == contents(second)


@pytest.mark.parametrize("name", ["notes.txt", "figures/mine.png"])
def test_a_folder_with_other_files_is_left_alone(tmp_path, output, name):
    (output / name).write_text("mine")
    before = contents(output)
    with pytest.raises(ValueError, match=f"holds {name}, which stibook did not write"):
        replace_contents(output, result(tmp_path, "second"))
    assert contents(output) == before


def test_files_that_only_look_like_a_result_are_left_alone(tmp_path):
    theirs = result(tmp_path, "theirs")
    before = contents(theirs)
    with pytest.raises(ValueError, match="did not write"):
        replace_contents(theirs, result(tmp_path, "second"))
    assert contents(theirs) == before


@pytest.mark.parametrize("fails_at", range(8))
def test_an_interruption_at_any_step_of_the_swap_is_undone(tmp_path, output, monkeypatch, fails_at):
    before, rename, calls = contents(output), Path.rename, iter(range(100))

    def interrupted(self, target):
        if next(calls) == fails_at:
            raise KeyboardInterrupt
        return rename(self, target)

    monkeypatch.setattr(Path, "rename", interrupted)
    with pytest.raises(KeyboardInterrupt):
        replace_contents(output, result(tmp_path, "second"))
    assert contents(output) == before


def test_a_full_disk_leaves_the_old_result(tmp_path, output, monkeypatch):
    def full(source, target):
        Path(target).mkdir()
        Path(target, "half").write_text("")
        raise OSError("No space left on device")

    before = contents(output)
    monkeypatch.setattr(shutil, "copytree", full)
    with pytest.raises(OSError, match="No space"):
        replace_contents(output, result(tmp_path, "second"))
    assert contents(output) == before


def test_results_that_arrive_together_do_not_mix(tmp_path, output):
    results = [result(tmp_path, f"run{n}") for n in range(8)]
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda folder: replace_contents(output, folder), results))
    assert contents(output) in [contents(folder) for folder in results]
