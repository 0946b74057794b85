"""Measures models on validation pages."""
