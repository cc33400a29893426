"""A station's review: from all its results to findings, derived metrics and a grade."""
