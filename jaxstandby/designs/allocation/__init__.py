"""Design across subsystems: redundancy allocation, in the three steps of docs/design.md.

1. `options` lists each subsystem's designs, at a few parameter points. Each figure has its estimated error
   taken off, so that no design looks worse than it is. That allowance is an estimate and no bound; it is at
   least four times larger where a life is very short, very sharp or steep at its start.
2. `choice` picks one design for each subsystem. Costs add, and so does −ln(reliability): a `knapsack`.
3. `trial` has `judge` work the picks out in full, corrects their estimates and picks again.

`run` puts these together. With n subsystems, no spare is added to one whose unreliability is below 1e-6 / n
of what the required reliability allows. With no such requirement, that floor is 1e-9 / n, or 1e-30 if the
best system fails less often than 2e-5.
"""
