"""The form in which a weights file holds a network."""

from boardrl_jax.export.programs import ProgramNetwork
from boardrl_jax.networks import Network, Params
from boardrl_jax.networks.built_in.layered import LayeredNetwork


def portable(network: Network, params: Params) -> Network:
    """Gives the same function of the same parameters, in a form that needs no source of a user's.

    A module becomes a program. It raises `NotExportable` if there is none that agrees with it.
    """
    if isinstance(network, LayeredNetwork | ProgramNetwork):
        return network
    from boardrl_jax.export import modules

    return modules.checked_program(network, params)
