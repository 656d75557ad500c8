"""Cost and reliability of a given order: one file for each kind of bounds, and their numerics."""
