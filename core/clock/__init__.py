"""Clocks, from ambient noise. An error is stamped less true time, so fast is above 0."""
