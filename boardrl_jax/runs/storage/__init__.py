"""What a run keeps in its `folder`.

config_file   its settings, and with `legs` its length
progress      its state, in `checkpoints`
metrics       a row for each iteration
closing       the match at the end of the latest call
"""
