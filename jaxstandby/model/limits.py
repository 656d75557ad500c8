"""Limits on the size of a request. Past one, the refusal is immediate and names it."""

MAX_COMPONENTS = 1_000
"""In one subsystem."""
MAX_IN_ALL = 10_000
MAX_IN_DIAGRAM = 2_000
"""Subsystems in a structure."""
MAX_STRUCTURE_CHARACTERS, MAX_NESTING = 100_000, 50
MAX_DIAGRAM_STEPS = 100_000
"""In building a decision diagram. Each adds at most one node."""
MAX_STEPS = 1_000_000
MAX_TABLE_BYTES = 10_000_000
MAX_SWEEP_CELLS = 10_000_000
MAX_MAGNITUDE = 1e100
"""No input number may be larger, so that sums of products of two stay finite."""
