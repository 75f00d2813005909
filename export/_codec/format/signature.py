"""The first bytes of a file. This imports nothing, so that telling formats apart is instant."""

MAGIC = b"\xb7g"  # No UTF-8 text starts so.
VERSION = 1
