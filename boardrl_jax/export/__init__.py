"""A forward pass as a program that NumPy can run, and that program as an ONNX model."""
