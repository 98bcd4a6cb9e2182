"""Gets the code without contracts into running modules."""

import os
import sys
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any, Optional

from ._erasure import compile_without_contracts


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> Optional[CodeType]:
        source = self.get_data(self.path)
        if b"nagini_contracts" in source:
            return compile_without_contracts(source, self.path)
        return super().get_code(fullname)


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Optional[Sequence[str]], target: Optional[ModuleType] = None) -> Optional[ModuleSpec]:
        spec = PathFinder.find_spec(name, path, target)
        if spec is not None and type(spec.loader) is SourceFileLoader and not name.startswith("nagini_contracts"):
            spec.loader = _Loader(spec.loader.name, spec.loader.path)
        return spec


def install() -> None:
    sys.meta_path.insert(sys.meta_path.index(PathFinder), _Finder)
    frame: Optional[FrameType] = sys._getframe(2)
    while frame is not None and frame.f_code.co_filename.startswith("<frozen"):
        frame = frame.f_back
    # A debugger or a coverage tool has the one slot for tracing.
    if frame is not None and sys.gettrace() is None and os.path.isfile(frame.f_code.co_filename):
        _adopt(frame)


def _adopt(module: FrameType) -> None:
    """The first importer is compiled already, so each of its functions gets new code just after it is defined."""
    path = module.f_code.co_filename
    with open(path, "rb") as file:
        erased = {_key(code): code for code in _nested(compile_without_contracts(file.read(), path))}
    last_definition = max((line for _, line in erased), default=0)

    def on_line(frame: FrameType, event: str, _: Any) -> Any:
        for function in _functions(frame.f_globals, set()):
            code = erased.get(_key(function.__code__))
            if code and function.__code__.co_filename == path and code.co_freevars == function.__code__.co_freevars:
                function.__code__ = code
        if event == "return" or frame.f_lineno > last_definition:
            sys.settrace(None)
        return on_line

    sys.settrace(lambda *_: None)
    module.f_trace = on_line


def _key(code: CodeType) -> tuple[str, int]:
    return code.co_name, code.co_firstlineno


def _nested(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if isinstance(constant, CodeType) and not constant.co_name.startswith("<"):
            yield constant
            yield from _nested(constant)


def _functions(namespace: Any, seen: set[int]) -> Iterator[FunctionType]:
    for value in list(namespace.values()):
        if isinstance(value, type) and id(value) not in seen:
            seen.add(id(value))
            yield from _functions(vars(value), seen)
        parts = [value.fget, value.fset] if isinstance(value, property) else [value]
        for part in parts:
            function = part.__func__ if isinstance(part, (staticmethod, classmethod)) else part
            if isinstance(function, FunctionType):
                yield function
