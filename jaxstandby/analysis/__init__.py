"""What is asked of one order of a whole system: its bounds, its life, importance and validation."""
