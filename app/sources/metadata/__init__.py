"""Formats of station metadata, and responses."""
