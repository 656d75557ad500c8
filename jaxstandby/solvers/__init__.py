"""The ways to work out one subsystem. `base` says what each can do, and `solver_list` picks one."""
