import sys

from boardrl_jax.cli import main

sys.exit(main())
