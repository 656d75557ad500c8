"""Searches over orders and designs."""
