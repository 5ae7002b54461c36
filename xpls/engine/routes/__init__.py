"""The ways to X'X r for a batch of folds, and the choice among them."""
