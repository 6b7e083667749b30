"""The classic tic-tac-toe experiment: `python -m train.td_experiment`."""

import sys

from boardrl_jax.apps.cli.td_experiment import main

if __name__ == "__main__":
    sys.exit(main())
