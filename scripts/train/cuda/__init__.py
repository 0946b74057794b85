"""Trains a dense morphnet on a GPU under JAX, with CUDA kernels in place of the layers' own maxima."""
