"""What one spare does when it is called. `rule` states it, and each way of computing has a module.

| Module | A stage is | For |
| --- | --- | --- |
| `lattice` | a convolution, or a banded matrix if the spare ages | nominal and attained values |
| `polynomial` | small dense matrices | many orders, points and mission times on the device |
| `enclosure` | a map from bounds to bounds | guaranteed bounds |
| `rounded` | a matrix whose times are all too early, or all too late | guaranteed bounds for k > 1 |
| `uniformization` | a step of a Markov chain | copies of one exponential unit |

With k running units, `layouts` and `renewal` say when the next spare is called, and `layout_stages` joins a
layout to `lattice`. `passes` goes over the stages of an order, and `ascent` climbs over a `box_grid`.
"""
