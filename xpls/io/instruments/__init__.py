"""Formats that instruments write, one a file."""
