"""One module an analysis: its units of work, its inputs and its call into core."""
