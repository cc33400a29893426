"""Simulated ground motion, for the demo and for tests with a known answer."""
