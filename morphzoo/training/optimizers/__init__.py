"""The optimizers that recipes may name beside Adam."""
