"""Devices, memory, progress, budgets and remarks: what long work needs from its surroundings."""
