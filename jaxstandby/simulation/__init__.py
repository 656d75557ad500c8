"""Random missions: `samplers` draws lives, `draw` makes a call, `simulator` runs all, `ranges` sums up."""
