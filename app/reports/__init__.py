"""Views of stored results, which the API and the pages share."""
