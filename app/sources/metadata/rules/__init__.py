"""The data centres' rules and ours, applied to metadata as it is written."""
