"""Guaranteed bounds: no parameter point of the box falls outside, in continuous time.

`backward` proves each end of a chain, and `early_late` those of several running units. `clustering`, `effort`
and `refine` decide where the work goes, and no proof depends on them. With `shared_proofs`, one serves many.
"""
