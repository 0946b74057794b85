"""Trains the presets and the region network."""
