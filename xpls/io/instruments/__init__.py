"""Formats that instruments write, each through the library that knows it."""
