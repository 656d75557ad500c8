"""Sweeps over τ and ρ₀: the plan, the result folder and the executors."""
