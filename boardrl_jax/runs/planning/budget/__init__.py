"""How a run's settings follow its budget.

`compute` turns minutes on these devices into core-minutes, `stages` is the rule from those to the
settings, and `course` applies it as the run goes.
"""
