"""Local magnitudes, and what they say of each station."""
