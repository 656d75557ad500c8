"""Random missions. `trials` is the way in: it runs the `simulator`, and `rare` where few missions fail."""
