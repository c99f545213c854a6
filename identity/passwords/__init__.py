"""Choosing, storing and checking passwords."""
