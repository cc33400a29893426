"""Local earthquakes, for a group of stations or for loose records."""
