"""Copies of one company that any registry and either engine can take in."""
