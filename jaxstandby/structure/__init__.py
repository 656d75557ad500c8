"""How subsystems join into a system."""
