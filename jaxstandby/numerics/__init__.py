"""Algorithms that know nothing of spares."""
