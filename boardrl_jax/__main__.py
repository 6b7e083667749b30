import sys

from boardrl_jax.apps.cli import main

sys.exit(main())
