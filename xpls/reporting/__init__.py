"""The HTML report. `verb.py` imports the rest on first use, since it needs the `report` extra."""
