"""Local earthquakes: picking, polarization, location and detection."""
