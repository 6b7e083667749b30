"""From what a caller gives to a run's settings. `plan` puts the others together.

presets/         the settings that each learner starts from, by the game and the device
budget/          how AlphaZero's settings follow its minutes
repeats          the first settings and the calls of the run that --config names
network_choice   the preset's network, the user's module, or that of --init
objects          the user's optimiser, schedule and extra loss
fingerprints     tells whether a later call gives the same module and objects
"""
