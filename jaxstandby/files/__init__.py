"""Tables in; CSV, JSON and plots out."""
