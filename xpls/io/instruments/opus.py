"""Bruker OPUS, through `brukeropus`."""

from collections import Counter
from typing import Any

import numpy as np

from xpls.core.messages import check_choice, listing, require
from xpls.io.contents import Contents, FileAxis, Held, library_errors
from xpls.io.input_file import InputFile
from xpls.io.read_options import ReadOptions

# The library's keys for finished spectra, as against single channels and interferograms.
_RESULTS = ("a", "t", "r", "logr", "km", "atr", "ra", "e", "pas")
_X_UNITS = {"WN": "cm-1", "MI": "um"}
_REPORT = 6  # the last code of a block that the library takes for a spectrum, but is a report


def open_opus(file: InputFile, options: ReadOptions) -> Contents:
    """Read the block that `block=` names, or else the result that was saved last."""
    blocks, damaged = _spectra(file.read())
    keys = list(blocks)
    if not keys:
        raise ValueError("There is no spectrum in this OPUS file. Export it again, or as CSV.")
    if options.block is not None:
        check_choice("block", options.block, keys)
    key = options.block or next((key for key in keys if key.partition("_")[0] in _RESULTS), None)
    if key is None or (damaged and options.block is None):
        cause = (
            "Some blocks are damaged or cannot be read" if damaged else "There is no result block"
        )
        raise ValueError(f"{cause}. Choose from {listing(keys)} with block=.")

    block = blocks[key]
    if block.params.dpf != 1:
        raise ValueError("OPUS blocks of integers are not supported. Export the spectrum as CSV.")
    if block.y.ndim > 1 and block.params.csf != 1:  # the library scales only lone spectra
        raise ValueError("A scaled OPUS series is not supported. Export the spectra as CSV.")
    spectra = np.atleast_2d(block.y)
    return Contents(
        len(spectra),
        FileAxis(block.x, "band").in_units(_X_UNITS.get(block.params.dxu)),
        Held(spectra),
        found={"block": key, "blocks": ", ".join(keys)},
        quantity=block.label.lower(),
    )


def _spectra(data: bytes) -> tuple[dict[str, Any], bool]:
    """The blocks of spectra by key, the latest first, and whether others could not be read."""
    # The library's high level reads only from disk.
    opus = require("brukeropus.file", "io")
    with library_errors("OPUS"):
        stored = opus.directory.FileDirectory(data).blocks
        pairs = opus.block.pair_data_and_status_blocks(stored)
        blocks, seen = {}, Counter[str]()
        for values, status in pairs:
            key = values.get_data_key()
            seen[key] += 1
            kind = opus.data.Data if values.is_data() else opus.data.DataSeries
            name = f"{key}_{seen[key]}" if seen[key] > 1 else key
            blocks[name] = kind(values, status, key=name, vel=0)
    paired = {id(block) for pair in pairs for block in pair}
    return blocks, any(
        block.is_data() or block.is_data_series() or block.is_data_status()
        for block in stored
        if id(block) not in paired and block.type[5] != _REPORT
    )
