"""The verbs that fit many models to answer one question."""
