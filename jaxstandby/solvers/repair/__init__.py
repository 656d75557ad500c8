"""Repair. For exponential lives, `graph` has the states, which `at_a_point` and `over_a_box` work out."""
