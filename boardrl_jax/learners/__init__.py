"""The learners: `alphazero`, `dqn`, `imitation`, `td` and `linear_q`.

`learner.Learner` is what a run needs from each. They share these parts:

    gradient_steps, muon, schedule   one step of the optimiser, and its learning rate
    own_parts                        a user's module, optimiser and extra loss
    replay, guidance                 AlphaZero's and DQN's buffer, and the heuristic in targets
    episodes, exploration            games in progress and epsilon-greedy play, for Q-learning
    memory                           how much of it training needs
"""
