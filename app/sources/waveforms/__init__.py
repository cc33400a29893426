"""Formats of waveforms."""
