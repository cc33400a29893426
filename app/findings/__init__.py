"""The review: what is wrong with a station, since when, and what to do. One kind, one file."""
