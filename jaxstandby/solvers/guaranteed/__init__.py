"""Guaranteed bounds: no parameter point of the box falls outside, in continuous time.

`backward` proves each end. `grouping` and `refine` decide where effort goes, guided by the attained bounds,
and no proof depends on them. `shared` lets one proof serve several missions.
"""
