"""The contract language and its libraries."""
