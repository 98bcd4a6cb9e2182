"""What ghost code computes with at run time."""

from typing import Any


class _Unknown:
    """A value that only the proof knows. Every operation on it gives itself."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return self

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self

    def __len__(self) -> int:
        return 0


for _name in "add sub mul floordiv truediv mod pow and or xor lshift rshift".split():
    setattr(_Unknown, f"__{_name}__", _Unknown.__call__)
    setattr(_Unknown, f"__r{_name}__", _Unknown.__call__)
for _name in "lt le gt ge neg pos abs invert getitem contains".split():
    setattr(_Unknown, f"__{_name}__", _Unknown.__call__)
setattr(_Unknown, "__iter__", lambda _: iter(()))

UNKNOWN: Any = _Unknown()


def unknown(*args: Any, **kwargs: Any) -> Any:
    return UNKNOWN


def holds(*args: Any, **kwargs: Any) -> bool:
    """An assertion, which the verifier has proved."""
    return True


def nothing(*args: Any, **kwargs: Any) -> None:
    """A clause or a step of a proof."""
