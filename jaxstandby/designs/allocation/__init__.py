"""Redundancy allocation by attained bounds: list each subsystem's designs, and pick one from each list."""
