"""Building blocks that several analyses share."""
