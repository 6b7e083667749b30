"""The host's side of training, which all learners share. A call goes through these in turn:

    training    `train` itself, which the commands call too
    planning/   turns its keywords (`config`), a preset and the budget into a plan
    session     builds the learner, locks the folder, and gives the `result`
    loop        iterates, logs, evaluates and saves, by the `timetable`, until `signals` or the end
    run         holds the learner's state, which `steering` grows and cools off

`evaluation` plays the run's matches, against the earlier weights in `standing`, and `work` counts
its simulations. `storage/` is the run folder, `reports/` is what a person reads, `comparison/` sets
runs beside each other, and `hosts/` keeps several hosts in step.
"""
