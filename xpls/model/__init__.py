"""What a model holds, how it is taken apart for use, and its files."""
