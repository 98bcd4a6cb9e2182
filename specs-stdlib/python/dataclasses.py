"""Classes that are made field by field."""

dataclass: Special
field: Special
