"""The `gbpd` command: arguments, progress and messages.

`_commands` declares each command, and `_batch` runs it once for each input. The work on one input
goes through `_reading`, `_fitting` and `_writing`. Those load only then, so help needs no NumPy.
"""

from ._main import main

__all__ = ["main"]
