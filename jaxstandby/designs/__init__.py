"""The paper's general formulation (its section 2.3): which components to use, and in what order.

`design_loop` has a `proposer` put designs forward, best first, and `verification` finds each to be met,
missed or undecided. docs/choice.md says which proposer runs when, and what is proven.

The *cap* is the requirement, as an upper limit on the cost or the unreliability. A *group* is a set of
identical components.
"""
