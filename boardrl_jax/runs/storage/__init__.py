"""What a run keeps in its `folder`: its `progress` in `checkpoints`, `metrics` and `closing`."""
