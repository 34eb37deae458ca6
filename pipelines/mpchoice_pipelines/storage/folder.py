"""Moved to the library, where the sales store uses it too."""

from mpchoice.folder import Folder, folder_name

__all__ = ["Folder", "folder_name"]
