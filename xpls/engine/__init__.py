"""Folds, routes and passes over blocks of rows: NumPy and dask, no labels."""
