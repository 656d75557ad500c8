"""The ways to work out one subsystem. `base` says what each can do, and `choice` picks one."""
