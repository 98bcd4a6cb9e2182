"""Only what can be copied may be opened again and again."""

from nagini_contracts.contracts import *
from nagini_contracts.modules import DupModuleInvariant

NAMES = ["zero"]
#:: ExpectedOutput(module.invariant.not.duplicable)
DupModuleInvariant(Acc(list_pred(NAMES), 1 / 2))
