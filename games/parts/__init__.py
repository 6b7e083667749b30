"""The base classes of `Game`: the rules, and a class for each kind of optional member."""
