"""Health channels: their medians day by day, and what their counts are worth."""
