"""The study as one HTML page, to print and sign."""
