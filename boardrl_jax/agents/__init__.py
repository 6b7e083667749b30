"""Agents that choose moves for a batch of positions on the device.

An agent is a pytree whose only leaves are its parameters. So code that is compiled for one
checkpoint serves every other of the same architecture.
"""

from boardrl_jax.agents.agent import Agent
from boardrl_jax.agents.specs import make
from boardrl_jax.agents.trained import from_weights as from_weights

__all__ = ["Agent", "make"]
