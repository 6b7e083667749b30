"""Networks, search, learners and matches for the games in `games`.

The public modules are `inference`, which needs NumPy alone, `arena` and `agents`. This file
imports none of them, so that importing one never loads what another needs.
"""
