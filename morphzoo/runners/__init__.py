"""Runs a network on one tile, in LiteRT, Keras, TensorFlow or ONNX Runtime. Each loads only its own runtime."""
