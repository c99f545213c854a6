"""Migrations of each company's database."""
