"""The paper's model on the paper's lattice: cold spares that always start, ranked by the stagewise rule.

In that model (`scope`) a stage is a convolution, so stages commute. That is what makes scoring and exact
search fast, and nothing here applies to any other model.

- `ugf` is the lattice, `resolution` checks it, and `stagewise` and `naive` are the paper's bounds.
- `transform` takes the lives to a `circle`, on which `recursion` scores orders.
- `state_graph` and `states` serve the exact searches, `branch_and_bound` and `subsets`, and `selections`
  serves exact design.
"""
