import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import count, groupby
from pathlib import Path

import pytest

from stibook.command.folders import replacing


def replace_contents(output, new):
    with replacing(output) as draft:
        shutil.copytree(new, draft, dirs_exist_ok=True)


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


@pytest.mark.parametrize("fails_at", range(2))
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
        raise OSError(28, "No space left on device")

    before = contents(output)
    monkeypatch.setattr(shutil, "move", full)
    with pytest.raises(OSError, match="No space"):
        replace_contents(output, result(tmp_path, "second"))
    assert (contents(output), list(output.parent.iterdir())) == (before, [output])


def test_results_that_arrive_together_do_not_mix(tmp_path, output):
    results = [result(tmp_path, f"run{n}") for n in range(8)]
    for turn in range(1, 21):
        (output / "index.html").write_text("mine")
        with ThreadPoolExecutor(8) as pool:
            list(pool.map(lambda folder: replace_contents(output, folder), results))
        assert own(output) in [contents(folder) for folder in results]
        assert kept(output) == [("index.html", "mine")] * turn
        assert list(output.parent.iterdir()) == [output]


def test_the_folder_that_the_reader_is_in_stays_that_folder(tmp_path, output, monkeypatch):
    monkeypatch.chdir(output)
    Path("index.html").write_text("mine")
    for name in ["second", "third"]:
        replace_contents(Path(), result(tmp_path, name))
    assert (own(Path()), kept(Path())) == (contents(tmp_path / "third"), [("index.html", "mine")])


def kept(folder):
    """The text of each file under your-edits, by its path in the result that it came from."""
    files = contents(folder / "your-edits").items()
    return sorted((name.split("/", 1)[1], text.decode()) for name, text in files)


def own(folder):
    return {name: text for name, text in contents(folder).items() if "your-edits" not in name}


@pytest.mark.parametrize("name", ["index.html", "figures/first.png"])
def test_an_edited_file_is_kept_through_every_later_run(tmp_path, output, name, capsys):
    before = (output / name).stat()
    (output / name).write_text("FIRST")  # of the same size and date, so only its content tells
    os.utime(output / name, ns=(before.st_atime_ns, before.st_mtime_ns))
    replace_contents(output, result(tmp_path, "second"))
    [line] = capsys.readouterr().err.splitlines()
    assert line == f"Kept {name}, which you may have edited, in {output / 'your-edits' / '1'}"

    (output / "index.html").write_text("again")
    for later in ["third", "fourth"]:
        replace_contents(output, result(tmp_path, later))
    assert kept(output) == sorted([(name, "FIRST"), ("index.html", "again")])
    assert own(output) == contents(tmp_path / "fourth")


def test_a_file_that_was_only_touched_or_deleted_is_no_edit(tmp_path, output):
    (output / "index.html").touch()
    (output / "results.json").unlink()
    replace_contents(output, result(tmp_path, "second"))
    assert contents(output) == contents(tmp_path / "second")


def test_a_link_in_place_of_our_folder_is_kept_and_not_followed(tmp_path, output):
    theirs = (output / "figures").rename(tmp_path / "theirs")
    (output / "figures").symlink_to(theirs)
    with pytest.raises(ValueError, match="holds figures, which"):
        replace_contents(output, result(tmp_path, "second"))
    assert contents(theirs) == {"first.png": b"first"}


# Replaces a folder's result, and is killed just before its Nth change to the disk.
KILLED = """
import itertools, os, signal, sys
from pathlib import Path
from shutil import copytree
from stibook.command.folders import replacing

def watch(event, arguments, changes=itertools.count()):
    opens = event == "open" and arguments[2] & os.O_CREAT
    if opens or event in {"os.rename", "os.mkdir", "os.rmdir", "os.remove"}:
        if next(changes) == int(sys.argv[3]):
            os.kill(os.getpid(), signal.SIGKILL)

with replacing(Path(sys.argv[1])) as draft:
    copytree(sys.argv[2], draft, dirs_exist_ok=True)
    sys.addaudithook(watch)
"""


def killed_at_each_step(earlier, new):
    for step in count():
        output = shutil.copytree(earlier, earlier.with_name(f"killed{step}") / "out")
        status = subprocess.run([sys.executable, "-c", KILLED, output, new, str(step)]).returncode
        if status == 0:
            return
        assert status == -signal.SIGKILL
        yield output


@pytest.mark.slow
def test_a_kill_at_any_step_leaves_a_whole_result_and_the_readers_edit(tmp_path, output):
    (output / "results.json").write_text("mine")
    first, second, third = contents(output), result(tmp_path, "second"), result(tmp_path, "third")
    found = []
    for folder in killed_at_each_step(output, second):
        found.append(own(folder) if folder.exists() else "beside")
        if not folder.exists():
            assert [contents(x) for x in folder.parent.glob("out-earlier-*")] == [first]
        replace_contents(folder, third)
        assert own(folder) == contents(third)
        assert b"mine" in [
            x for name, x in contents(folder.parent).items() if ".stibook" not in name
        ]
    stages = [stage for stage, _ in groupby(found)]
    assert stages == [first, "beside", contents(second)]


# Runs the command, and exits with another message if the chapter starts.
REFUSED = """
import sys
from stibook.command import building, cli, rerunning
building.render = rerunning.execute = lambda *_: sys.exit("started")
cli.main()
"""


@pytest.mark.parametrize(
    ("arguments", "locked"),
    [
        ("run cevallos -o runs/out", "runs/out"),
        ("run cevallos -o runs/new/out", "runs"),
        ("build -o runs", "runs"),
    ],
)
def test_an_unwritable_folder_is_refused_before_the_chapter_runs(
    tmp_path, output, arguments, locked
):
    before = contents(output)
    (tmp_path / locked).chmod(0o555)
    # Root obeys permissions only without this privilege.
    plain = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []
    command = [*plain, sys.executable, "-c", REFUSED, *arguments.split()]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    (tmp_path / locked).chmod(0o755)
    [line] = done.stderr.splitlines()
    assert line.startswith("Error: Cannot write in runs/")
    assert "(Permission denied)" in line
    assert contents(output) == before


def test_a_name_that_the_system_refuses_is_refused_early(tmp_path):
    with pytest.raises(OSError, match=r"Cannot write in .*\(File name too long\)"):
        replacing(tmp_path / "new" / ("x" * 300)).__enter__()
    assert list(tmp_path.iterdir()) == []


def test_a_failed_write_gets_one_plain_line(tmp_path, output):
    before = contents(output)
    script = [
        "import resource; from pathlib import Path",
        "from stibook.command import cli, folders",
        "resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))",
        "def job():",
        "    with folders.replacing(Path('runs/out')) as x: (x / 'x').write_text('x' * 9999)",
        "cli.stibook = job; cli.main()",
    ]
    command = [sys.executable, "-c", "\n".join(script)]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    [line] = done.stderr.splitlines()
    assert line.startswith(
        "Error: Cannot write in runs/out, or its temporary files (File too large)"
    )
    assert contents(output) == before


def test_a_folder_whose_list_has_no_checksums_is_left_alone(tmp_path, output):
    (output / ".stibook-files").write_text("index.html\nresults.json")
    before = contents(output)
    with pytest.raises(ValueError, match="left as it is"):
        replace_contents(output, result(tmp_path, "second"))
    assert contents(output) == before
