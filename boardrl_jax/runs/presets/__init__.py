"""The settings that each game starts from. Each learner has a module, with its `TRAINER`."""
