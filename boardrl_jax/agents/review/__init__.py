"""Judging the moves of records: `verdicts` says how, for `one_game` and for `many_games`."""
