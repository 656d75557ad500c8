"""A stage as a map from upper bounds to upper bounds. docs/guarantee.md gives the argument.

`cover` replaces a box of lifetimes by a few piecewise-linear cdfs, at the `cuts`. `chord_errors` bounds what
goes wrong when those are read at lattice times only, and `upper_bounds` applies the rule with them.
"""
