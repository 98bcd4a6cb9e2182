"""Contracts for functions that are values."""

from _primitives import *

Implements: Special
Entail: Special
Capture: Special

Captured = _Cell
MarkGhost(Captured)
