"""What a run shows: its progress, its summaries and its plots."""
