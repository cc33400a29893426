"""Accuracy, speed and memory against peers. `python -m benchmarks [NAME...]` runs them."""
