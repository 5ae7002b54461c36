"""Partial least squares on labelled spectra, in memory and out of core."""

from xpls.core.messages import XplsWarning

__all__ = ["XplsWarning"]
