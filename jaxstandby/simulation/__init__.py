"""Random missions, and bounds set against them."""
