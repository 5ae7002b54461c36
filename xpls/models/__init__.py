"""The verbs that make a model and put it to use."""
