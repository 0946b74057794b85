"""Writes a network as TFLite, ONNX or a SavedModel."""
