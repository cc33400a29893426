"""Background noise: spectra, their statistics and Peterson's models."""
