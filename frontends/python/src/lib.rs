//! Parses and type-checks Python with contracts.
