"""Which way a sensor points, and whether it is wired as declared."""
