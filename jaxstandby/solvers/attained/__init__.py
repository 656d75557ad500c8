"""Attained bounds: each end is the continuous-time result at a point of the box, its witness."""
