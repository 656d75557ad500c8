"""Intervals, lifetime families, components, systems and results. Nothing here imports JAX."""
