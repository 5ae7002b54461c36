"""The kinds of model, one a file: each with its fit and what it can do."""
