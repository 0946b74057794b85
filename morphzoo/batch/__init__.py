"""Binarizes many files: which output each gets, and the running of it, here or on a cluster."""
