"""A result's way out: one module per file format, and the pictures."""
