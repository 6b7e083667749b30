"""What is stored: weights, ONNX, classic models, datasets and saved games. NumPy alone."""
