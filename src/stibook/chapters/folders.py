"""Replace an earlier result with a new one, whole or not at all, and never touch other files."""

import shutil
from pathlib import Path

from filelock import FileLock

_MANIFEST = ".stibook-files"  # lists what was written, so that anything else can be told apart
_LOCK, _NEW, _OLD = ".stibook-lock", ".stibook-new", ".stibook-old"
_LITTER = {".DS_Store", "Thumbs.db", "desktop.ini", ".ipynb_checkpoints"}  # left by viewing it


def check_replaceable(folder: Path) -> None:
    """Refuse a folder that holds anything but an earlier result."""
    existing = next(path for path in [folder, *folder.absolute().parents] if path.exists())
    if not existing.is_dir():
        raise ValueError(f"{existing} is a file, not a folder. Choose another folder with -o.")
    manifest = folder / _MANIFEST
    ours = manifest.read_text(encoding="utf-8").splitlines() if manifest.is_file() else []
    others = sorted(_contents(folder) - set(ours))
    if others:
        raise ValueError(
            f"{folder} holds {others[0]}, which stibook did not write, so it is left as it is. "
            "Move that away, or choose a new or empty folder with -o."
        )


def replace_contents(folder: Path, result: Path) -> None:
    """Put the files of `result` in `folder`, in place of an earlier result."""
    folder.mkdir(parents=True, exist_ok=True)
    new, old = folder / _NEW, folder / _OLD
    with FileLock(folder / _LOCK):
        check_replaceable(folder)
        shutil.rmtree(new, ignore_errors=True)
        try:
            shutil.copytree(result, new)  # the slow step, which a full disk would stop
            (new / _MANIFEST).write_text("\n".join(sorted(_contents(new))), encoding="utf-8")
            shutil.rmtree(old, ignore_errors=True)
            old.mkdir()
            earlier = [p for p in folder.iterdir() if p.name not in {_LOCK, _NEW, _OLD, *_LITTER}]
            moves = [(p, old / p.name) for p in earlier] + [
                (p, folder / p.name) for p in new.iterdir()
            ]
            _move_all_or_none(moves)
            shutil.rmtree(old)
        finally:
            shutil.rmtree(new, ignore_errors=True)


def _move_all_or_none(moves: list[tuple[Path, Path]]) -> None:
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if target.exists() and not source.exists():
                target.rename(source)
        raise


def _contents(folder: Path) -> set[str]:
    paths = (path.relative_to(folder) for path in folder.rglob("*"))
    ignored = {_MANIFEST, _LOCK, _NEW, _OLD, *_LITTER}
    return {path.as_posix() for path in paths if ignored.isdisjoint(path.parts)}
