"""Which way sensors point."""
