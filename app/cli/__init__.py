"""The command line. Modules import lazily, so that help appears at once."""
