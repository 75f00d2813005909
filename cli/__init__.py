"""The `gbpd` command: arguments, progress and messages.

`_commands` declares each command, and `_batch` runs it once for each input. The `_work` on an input
is loaded only then, so help needs no NumPy. The `_app` does the same work for a page in a browser.
"""

from ._main import main

__all__ = ["main"]
