"""A tree for each position of a batch, on mctx's tree and selection rules."""
