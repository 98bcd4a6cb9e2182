"""An import cycle: `_cycle.report` runs while this module is half done, and reads a global that is not there yet."""

import _cycle.report

WIDTH = 80
