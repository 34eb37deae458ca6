"""Stored files: whole or absent, and never newer than this release can read."""

import os
import uuid
from pathlib import Path

from mpchoice.errors import InputError


def write_atomically(path: str | Path, content: bytes | str) -> None:
    """Replace `path` in one step, so that a crash leaves the old file whole."""
    target = Path(path)
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("wb") as handle:
            handle.write(content.encode() if isinstance(content, str) else content)
            handle.flush()
            os.fsync(handle.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def check_version(found: object, supported: int, what: str) -> None:
    """Refuse a format version that this release does not know."""
    if isinstance(found, bool) or not isinstance(found, int) or found < 1:
        raise InputError(f"{what} has format version {found!r}; it must be a whole number from 1.")
    if found > supported:
        raise InputError(
            f"{what} has format version {found}, and this mpchoice reads up to {supported}. "
            "Upgrade mpchoice to open it."
        )
