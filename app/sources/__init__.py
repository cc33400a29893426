"""The outside world, normalised once."""
