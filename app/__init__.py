"""The monitor around the science: sources, storage, jobs, API, pages and command line."""
