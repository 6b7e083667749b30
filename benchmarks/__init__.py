"""Each module is a command that measures one thing beside its peer: see docs/benchmarks.md."""
