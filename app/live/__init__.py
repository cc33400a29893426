"""Watching SeedLink streams between passes."""
