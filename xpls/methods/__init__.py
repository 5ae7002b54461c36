"""The ways to extract components: one method a file, and their names in `names.py`."""
