"""What the public values share: they are immutable, and compare and pickle by their parameters."""

from typing import Any

import numpy as np


class Frozen:
    """A value that is compared and pickled by the arguments that would rebuild it."""

    def _parameters(self) -> dict[str, Any]:
        """The constructor's arguments by name."""
        raise NotImplementedError

    def _replace(self, **changes: Any) -> Any:
        return type(self)(**self._parameters() | changes)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"a {type(self).__name__} is immutable; make a new one")

    def __delattr__(self, name: str) -> None:
        self.__setattr__(name, None)

    def __getstate__(self) -> dict[str, Any]:
        return self._parameters()

    def __setstate__(self, state: dict[str, Any]) -> None:
        type(self).__init__(self, **state)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return all(
            np.array_equal(ours, theirs)
            if isinstance(ours, np.ndarray) or isinstance(theirs, np.ndarray)
            else ours == theirs
            for ours, theirs in zip(self._parameters().values(), other._parameters().values())
        )

    def __hash__(self) -> int:
        values = self._parameters().values()
        return hash(tuple(float(v.sum()) if isinstance(v, np.ndarray) else v for v in values))
