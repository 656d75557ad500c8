"""Devices, memory, progress, budgets and recovery: what long work needs from its surroundings."""
