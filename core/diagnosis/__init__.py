"""From a channel's history to episodes of a named fault."""
