"""Site response: the H/V ratio, and the velocity profiles that explain it."""
