"""Kernels for many missions that differ in τ alone, with the missions along each array's first axis."""
