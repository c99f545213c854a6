"""A company's users."""
