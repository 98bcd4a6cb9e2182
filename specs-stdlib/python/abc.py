"""Abstract classes."""

ABC: Special
ABCMeta: Special
abstractmethod: Special
