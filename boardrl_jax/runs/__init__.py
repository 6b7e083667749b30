"""The host's side of training, shared by all learners: the run folder, the loop, the command."""
