"""The example network."""
