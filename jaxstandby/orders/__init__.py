"""The searches for the best order of a subsystem. `search_list` picks one, and `running` runs it."""
