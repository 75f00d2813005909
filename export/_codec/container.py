"""Where pickles of release 0.1 look for `FileInfo`."""

from .format import FileInfo as FileInfo
