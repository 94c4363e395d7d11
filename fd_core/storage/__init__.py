"""Saved files."""

from fd_core.storage.atomic import replacing, writable
from fd_core.storage.files import FORMAT_VERSION, is_saved_model, load, save

__all__ = ["FORMAT_VERSION", "is_saved_model", "load", "replacing", "save", "writable"]
