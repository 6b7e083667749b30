"""From what a caller gives to a run's settings: the presets, the budget and the given parts."""
