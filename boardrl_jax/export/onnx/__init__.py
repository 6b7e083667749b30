"""ONNX models. A network is traced to a program, whose steps then become nodes."""
