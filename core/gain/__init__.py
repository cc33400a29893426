"""A channel's gain: what it records, over what its stated response would have it record."""
