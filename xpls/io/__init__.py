"""Spectra from files. `readers.py` lists the readers."""
