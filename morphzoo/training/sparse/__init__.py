"""Pruning of the morphological network, and the compiled loops that train it once pruned."""
