"""Scores models and finished results against truths, and reports it."""
