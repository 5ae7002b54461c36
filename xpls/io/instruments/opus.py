"""Bruker OPUS, through `brukeropus`."""

from pathlib import Path

import numpy as np

from xpls.core.messages import check_choice, listing, require
from xpls.io.contents import Contents, FileAxis, Held, library_errors
from xpls.io.read_options import ReadOptions

# The library's keys for finished spectra, as against single channels and interferograms.
_RESULTS = ("a", "t", "r", "logr", "km", "atr", "ra", "e", "pas")
_X_UNITS = {"WN": "cm-1", "MI": "um"}


def open_opus(path: Path, options: ReadOptions) -> Contents:
    """Read the block that `block=` names, or else the result that was saved last."""
    brukeropus = require("brukeropus", "io")
    with library_errors("OPUS"):
        file = brukeropus.read_opus(str(path))
    keys: list[str] = file.all_data_keys  # the latest first
    if not keys:
        raise ValueError("There is no spectrum in this OPUS file. Export it again, or as CSV.")
    if options.block is not None:
        check_choice("block", options.block, keys)
    key = options.block or next((key for key in keys if key.partition("_")[0] in _RESULTS), None)
    unread = file.unmatched_data_blocks + file.unmatched_data_status_blocks
    if key is None or (unread and options.block is None):
        cause = (
            "Some blocks are damaged or cannot be read" if unread else "There is no result block"
        )
        raise ValueError(f"{cause}. Choose from {listing(keys)} with block=.")

    block = getattr(file, key)
    if block.params.dpf != 1:
        raise ValueError("OPUS blocks of integers are not supported. Export the spectrum as CSV.")
    spectra = np.atleast_2d(block.y)
    if key in file.series_keys and block.params.csf != 1:  # the library scales only lone spectra
        raise ValueError("A scaled OPUS series is not supported. Export the spectra as CSV.")
    return Contents(
        len(spectra),
        FileAxis(block.x, "band").in_units(_X_UNITS.get(block.params.dxu)),
        Held(spectra),
        found={"block": key, "blocks": ", ".join(keys)},
        quantity=block.label.lower(),
    )
