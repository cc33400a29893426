"""Site factors and the activity index of a group of stations."""
