"""Verifying printed tables, and building new ones."""
