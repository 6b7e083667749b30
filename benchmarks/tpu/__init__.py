"""Proof by compilation: the accelerator presets under the real TPU compiler, with no TPU."""
