"""Replace an earlier result with a new one, whole or not at all, and lose none of a reader's work.

The new result is copied into a hidden folder beside the earlier one. Then the earlier one moves out
into a second hidden folder, and the new one moves in. While that second folder exists the swap is
under way, and what is left to do can be read from the folders. So the next run can finish it.
"""

import errno
import os
import re
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory
from uuid import uuid4

from filelock import FileLock

from stibook.running import manifest
from stibook.running.manifest import EDITS, MANIFEST

_LOCK, _NEW, _OLD = ".stibook-lock", ".stibook-new", ".stibook-old"
_NO_ROOM = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG}


def check_replaceable(folder: Path) -> None:
    """Refuse a folder that cannot be written, or that holds anything but an earlier result."""
    with _writing(folder):
        places = [folder.absolute(), *folder.absolute().parents]
        existing = next(path for path in places if os.path.lexists(path))
        if not existing.is_dir():
            raise ValueError(f"{existing} is a file, not a folder. Choose another folder with -o.")
        _try_writing(existing, *folder.absolute().relative_to(existing).parts)
        if not any((folder / name).exists() for name in [MANIFEST, _NEW, _OLD]):
            _refuse_other_files(folder)  # without leaving a lock in a folder that is not ours
            return
        with FileLock(folder / _LOCK):
            _finish_swap(folder)
            _refuse_other_files(folder)
            for path in (folder / name for name in [*manifest.contents(folder), EDITS]):
                if path.is_dir() and not path.is_symlink():
                    _try_writing(path)


def recover(folder: Path) -> None:
    """Make the result in `folder` whole, if a run was killed while moving it in."""
    if (folder / _OLD).is_dir():
        with _writing(folder), FileLock(folder / _LOCK):
            _finish_swap(folder)


def replace_contents(folder: Path, result: Path) -> None:
    """Put the files of `result` in `folder`, in place of an earlier result."""
    new, old = folder / _NEW, folder / _OLD
    with _writing(folder):
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / _LOCK):
            _finish_swap(folder)
            _refuse_other_files(folder)
            try:
                shutil.copytree(result, new)  # the slow step, which a full disk would stop
                manifest.write(new)
                old.mkdir()
                _swap_or_undo(folder)
            finally:
                _finish_swap(folder)


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder to work in. If its disk fills up, the error says so in one line."""
    # Windows cannot delete a file that a closing kernel still holds, which is no reason to fail.
    with TemporaryDirectory(prefix="stibook-", ignore_cleanup_errors=True) as scratch:
        try:
            yield Path(scratch)
        except OSError as error:
            if not (error.errno in _NO_ROOM or isinstance(error, shutil.Error)):
                raise
            raise OSError(
                f"Cannot write temporary files ({_reason(error)}). "
                "Free some space, or set TMPDIR to another folder."
            ) from None


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(
            f"Cannot write in {folder} ({_reason(error)}). Nothing in it is lost. "
            "Mend that, or choose another folder with -o."
        ) from None


def _reason(error: OSError) -> str:
    """The system's own words. A failed copy of a folder lists them for every file."""
    if isinstance(error, shutil.Error) and isinstance(error.args[0], list):
        return re.sub(r"^\[\w+ \d+\] |: ['\"].*", "", error.args[0][0][2])
    return error.strerror or str(error)


def _try_writing(folder: Path, *below: str) -> None:
    """Make and remove a folder there. Permissions alone do not tell whether that would work."""
    trial = folder / f".stibook-{uuid4().hex[:8]}"
    try:
        trial.joinpath(*(part for part in below if part != "..")).mkdir(parents=True)
    finally:
        shutil.rmtree(trial, ignore_errors=True)


def _refuse_other_files(folder: Path) -> None:
    if others := sorted(set(manifest.contents(folder)) - manifest.read(folder).keys()):
        raise ValueError(
            f"{folder} holds {others[0]}, which stibook did not write, so it is left as it is. "
            "Move that away, or choose a new or empty folder with -o."
        )


def _remaining_moves(folder: Path) -> list[tuple[Path, Path]]:
    """The renames that complete a swap. The page is among the first to go and the last to come."""
    new, old = folder / _NEW, folder / _OLD
    incoming = manifest.read(new)
    if not incoming:  # the manifest, which comes last, has moved in
        return []
    arriving = [*sorted(_top(incoming), key=lambda name: (new / name).is_file()), MANIFEST]
    moves = [(new / name, folder / name) for name in arriving]
    if all(source.exists() for source, _ in moves):  # none has come, so some may have yet to go
        earlier = _top(manifest.read(folder) or manifest.read(old))
        leaving = [*sorted(earlier, key=lambda name: (folder / name).is_dir()), MANIFEST]
        moves = [(folder / name, old / name) for name in leaving] + moves
    return [(source, target) for source, target in moves if os.path.lexists(source)]


def _top(names: dict[str, str]) -> list[str]:
    return [name for name in names if name == Path(name).name and name not in {"", ".."}]


def _swap_or_undo(folder: Path) -> None:
    moves = _remaining_moves(folder)
    try:
        for source, target in moves:
            source.rename(target)
    except BaseException:
        for source, target in reversed(moves):
            if os.path.lexists(target) and not os.path.lexists(source):
                target.rename(source)
        (folder / _OLD).rmdir()
        raise


def _finish_swap(folder: Path) -> None:
    """Complete any swap that is under way, keep the reader's edits, and clear up."""
    new, old = folder / _NEW, folder / _OLD
    if old.is_dir():
        for source, target in _remaining_moves(folder):
            if os.path.lexists(target):  # saved since a kill, as by an editor that had it open
                _keep(folder, folder, [source.name])
            if os.path.lexists(source):
                source.rename(target)
        _keep(folder, old, manifest.edited(old))
        _remove(new)
        old.rename(new)  # ends the swap in one step, however long the deleting takes
    _remove(new)


def _keep(folder: Path, source: Path, names: list[str]) -> None:
    """Move a reader's files into a numbered folder that no later run touches, and say so."""
    if not names:
        return
    kept = next(path for n in count(1) if not (path := folder / EDITS / str(n)).exists())
    for name in names:
        (kept / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).rename(kept / name)
    more = f" and {len(names) - 1} more" if names[1:] else ""
    first = min(names, key=lambda name: not name.endswith(".ipynb"))
    print(f"Kept {first}{more}, which you may have edited, in {kept}", file=sys.stderr)


def _remove(folder: Path) -> None:
    if folder.exists():
        for path in [folder, *folder.rglob("*")]:
            if not path.is_symlink() and not os.access(path, os.W_OK):
                path.chmod(0o700)  # Windows does not delete what is read-only
        shutil.rmtree(folder)
