"""Plotly figures as plain dictionaries. The browser adds the light or dark theme."""
