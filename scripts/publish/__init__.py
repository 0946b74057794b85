"""Writes the presets' files and cards, and the tables and pictures of the manual."""
