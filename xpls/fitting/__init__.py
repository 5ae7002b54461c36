"""From the user's data and options to a fitted model's variables."""
