"""Code that runs while its module is being imported cannot rely on the module's invariant."""

from nagini_contracts.contracts import *
from nagini_contracts.modules import DupModuleInvariant, OpenDupInvariant

NAMES = ["zero"]
DupModuleInvariant(Wildcard(list_pred(NAMES)) and len(NAMES) == 2)


def last() -> str:
    OpenDupInvariant()
    return NAMES[1]

#:: ExpectedOutput(assert.failed:assertion.false)
last()
NAMES.append("one")
