//! Parses and type-checks annotated Go.
