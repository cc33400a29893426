"""H/V by day and in the long term, and its inversion."""
