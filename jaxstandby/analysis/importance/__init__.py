"""What one interval, one component or one subsystem does to a system's figures."""
