"""Exact design of a chain by stagewise bounds: each design is a path through a table of states."""
