"""Results in words and tables, with the answer first. The terminal, notebooks and reports all show these."""
