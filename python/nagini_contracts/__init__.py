"""The contract language of nagini-rs, for running verified programs.

Contracts are not meant to be evaluated: a postcondition may read a field that does not exist yet. So importing this
package removes them from the functions of the importing module, and from every module that is imported later.
"""

from . import _loading

_loading.install()
