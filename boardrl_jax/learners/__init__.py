"""The learners, and the parts that they share. `learner.Learner` is what each must be."""
