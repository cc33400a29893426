"""Queue, planner and schedule."""
