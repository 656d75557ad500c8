"""The paper's general formulation (its section 2.3): which components to use, and in what order.

docs/design.md says what is proven. For one chain, `run` has a search propose designs, best first, and `judge`
rules on each: met, missed or undecided. The search is `exact` by stagewise bounds, `listing` by attained
bounds, or else `heuristic`. `allocation` is for whole systems, a minimised resource, or limits alone.

The *cap* is the requirement, as an upper limit on the cost or the unreliability. A *group* is a set of
identical components. By stagewise bounds, all designs are ranked on one lattice, which suits the catalogue.
"""
