"""Columns that change the meaning of another. Each is used, or stops the import by name."""
