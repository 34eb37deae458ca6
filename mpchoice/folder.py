"""A folder at any fsspec URL, whose files are whole or absent."""

import hashlib
import re
import uuid
from collections.abc import Container
from contextlib import suppress
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import fsspec
from fsspec.implementations.local import LocalFileSystem

from mpchoice.errors import InputError
from mpchoice.files import write_atomically

_WINDOWS_DEVICE = re.compile(r"(?i)con|prn|aux|nul|(com|lpt)[0-9¹²³]")


@dataclass(frozen=True)
class Folder:
    filesystem: fsspec.AbstractFileSystem
    path: str

    @classmethod
    def at(cls, url: str, **options: Any) -> "Folder":
        try:
            return cls(*fsspec.core.url_to_fs(url, **options))
        except (ImportError, ValueError) as error:
            raise InputError(
                f"The `storage` cannot be opened ({error}). Check its URL, and install the fsspec "
                "package for its protocol."
            ) from None

    def __truediv__(self, name: str) -> "Folder":
        return Folder(self.filesystem, self._path_of(name))

    def of_store(self, store: str) -> "Folder":
        """The sub-folder for a store of any name."""
        return self / folder_name(store, self.names())

    def names(self) -> list[str]:
        """What the folder holds, sorted, without drafts. Empty if there is no such folder."""
        self.filesystem.invalidate_cache(self.path)
        try:
            paths = self.filesystem.ls(self.path, detail=False)
        except FileNotFoundError:
            return []
        names = (PurePosixPath(path).name for path in paths)
        return sorted(name for name in names if not name.startswith("."))

    def read(self, name: str) -> bytes:
        return self.filesystem.cat_file(self._path_of(name))

    def write(self, name: str, content: bytes) -> None:
        if isinstance(self.filesystem, LocalFileSystem):
            write_atomically(self._path_of(name), content)
            return
        draft = self._path_of(f".{uuid.uuid4().hex}.tmp")
        self.filesystem.makedirs(self.path, exist_ok=True)
        try:
            self.filesystem.pipe_file(draft, content)
            self.filesystem.mv(draft, self._path_of(name))
        finally:
            with suppress(OSError):
                self.filesystem.rm_file(draft)

    def remove(self, name: str) -> None:
        """Remove a file or a folder, unless another run has just done so."""
        with suppress(FileNotFoundError):
            self.filesystem.rm(self._path_of(name), recursive=True)

    def _path_of(self, name: str) -> str:
        return f"{self.path.rstrip('/')}/{name}"


def folder_name(store: str, present: Container[str] = ()) -> str:
    """A store's name where every file system takes it; else a plain form of it, made unique.

    Args:
        present: The folders that are there. One from release 0.1 stays in use.
    """
    plain = re.sub(r"[^\w -]", "_", store)[:60].strip()
    if plain != store:
        return f"{plain}-{hashlib.sha256(store.encode()).hexdigest()[:8]}"
    return f"{store}~" if _WINDOWS_DEVICE.fullmatch(store) and store not in present else store
