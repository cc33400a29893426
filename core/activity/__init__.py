"""Site factors from earthquakes, coda Q, and the index of volcanic activity."""
