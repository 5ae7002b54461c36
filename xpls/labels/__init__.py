"""From labelled data to matrices, and back."""
