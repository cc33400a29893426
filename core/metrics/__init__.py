"""Daily and per-event measures of a channel, under the names that MUSTANG gives them."""
