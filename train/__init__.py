"""One command for each learner: `python -m train.alphazero --game=gomoku`."""
