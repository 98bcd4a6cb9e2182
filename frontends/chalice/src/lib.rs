//! Parses and type-checks Chalice.
