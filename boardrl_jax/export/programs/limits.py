"""How much a program may ask of a machine. Each limit is for one position."""

INPUTS = 256
CONSTANTS = 10_000
STEPS = 20_000
OPERANDS = 100_000  # of all the steps
AXES = 12
ARRAY = 2**24  # numbers in any array that a step reads or writes
MEMORY = 2**26  # numbers that have been computed and are still needed
TRAFFIC = 10**9  # numbers that all the steps read and write
PRODUCTS = 2 * 10**10  # multiplications in matrix products and convolutions


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def require_at_most(limit: int, found: int, what: str) -> None:
    require(found <= limit, f"{found:,} {what} are over the limit of {limit:,}")
