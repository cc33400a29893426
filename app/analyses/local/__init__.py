"""Local earthquakes, for a group of stations or for single records."""
