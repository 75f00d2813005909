"""The `gbpd` command: arguments, progress and messages.

`_commands` declares each command, and `_batch` runs it once for each input. The work on one input
goes through `_reading`, `_fitting` and `_writing`, which alone import NumPy, so help is instant.
"""

from ._main import main

__all__ = ["main"]
