"""Replace several files of a local folder in one step, and leave its other files alone.

A rename is atomic for one file only. So each name first becomes a link through `current`, which
points at a copy of the old files. One rename then turns `current` to the new files, and the links
become plain files again. Whenever the process dies, every name shows the same run.
"""

import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock

from mpchoice.files import write_atomically

_STAGE = ".publishing"


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other process publishes in `folder`. A killed one holds no lock."""
    folder.mkdir(parents=True, exist_ok=True)
    with FileLock(folder / ".lock"):
        yield


def publish(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put `files` into `folder`, all or none. Call it inside `locked(folder)`."""
    _settle(folder)
    stage = folder / _STAGE
    try:
        for name, content in files.items():
            write_atomically(stage / "new" / name, content)
            if (folder / name).exists():
                write_atomically(stage / "old" / name, (folder / name).read_bytes())
        try:
            (stage / "current").symlink_to("old", target_is_directory=True)
        except OSError:
            # Without links (FAT, or Windows by default), renames in a row are the closest.
            for name in files:
                (stage / "new" / name).replace(folder / name)
        else:
            for name in files:
                _link(folder / name, Path(_STAGE, "current", name), stage)
            _link(stage / "current", Path("new"), stage)
    finally:
        _settle(folder)


def _link(path: Path, target: Path, stage: Path) -> None:
    draft = stage / "link"
    draft.symlink_to(target, target_is_directory=path.parent == stage)
    draft.replace(path)


def _settle(folder: Path) -> None:
    """Turn the links of a publication, finished or not, into the files that they show."""
    stage = folder / _STAGE
    if not stage.exists():
        return
    for path in list(folder.iterdir()):
        if path.is_symlink() and path.readlink().parts[:1] == (_STAGE,):
            if path.exists():
                path.resolve().replace(path)
            else:
                path.unlink()
    shutil.rmtree(stage)
