"""`python -m nagini_contracts PROGRAM [ARGUMENT...]` also removes the contracts in the program's top-level code."""

import os
import sys
import types

from ._erasure import compile_without_contracts

if len(sys.argv) < 2:
    sys.exit("usage: python -m nagini_contracts PROGRAM [ARGUMENT...]")
del sys.argv[0]
try:
    with open(sys.argv[0], "rb") as file:
        source = file.read()
except OSError as error:
    sys.exit(f"cannot read {sys.argv[0]}: {error.strerror}")
sys.path[0] = os.path.dirname(os.path.abspath(sys.argv[0]))
program = types.ModuleType("__main__")
program.__file__ = sys.argv[0]
runner, sys.modules["__main__"] = sys.modules["__main__"], program
exec(compile_without_contracts(source, sys.argv[0]), vars(program))
