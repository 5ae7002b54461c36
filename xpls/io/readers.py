"""The formats: how each is recognised, what reads it, and which options it takes."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

from xpls.core.messages import check_choice, listing
from xpls.io.axes import without_repeats
from xpls.io.contents import Contents, naming
from xpls.io.input_file import InputFile, zip_entries
from xpls.io.instruments.asd import open_asd
from xpls.io.instruments.envi import header_of, open_library
from xpls.io.instruments.foss import open_foss
from xpls.io.instruments.jcamp import open_jcamp
from xpls.io.instruments.omnic import open_omnic
from xpls.io.instruments.opus import open_opus
from xpls.io.instruments.renishaw import open_renishaw
from xpls.io.instruments.spc import open_spc
from xpls.io.instruments.svc import open_svc
from xpls.io.read_options import ReadOptions
from xpls.io.tables.encoding import marked_encoding
from xpls.io.tables.table import open_text
from xpls.io.tables.workbook import open_xls, open_xlsx
from xpls.io.workspaces.matlab import open_matlab
from xpls.io.workspaces.parquet import open_parquet
from xpls.io.workspaces.rdata import open_rdata


@dataclass(frozen=True)
class Format:
    """A reader, a pattern for the first bytes of its files, and the options that it obeys."""

    read: Callable[[InputFile, ReadOptions], Contents]
    signature: bytes
    options: tuple[str, ...] = ()


_ANY_FILE = ("format", "units", "na_values", "repeated_bands")
_LABELLED = ("orientation", "index_col", "bands", "as_text", "channel")
_CELLS = (*_LABELLED, "decimal", "thousands", "skiprows", "skipfooter", "header")
_COMPOUND_FILE = rb"\xd0\xcf\x11\xe0"  # Microsoft's container, which several instruments use too

# The first format that matches is taken.
FORMATS = {
    "xlsx": Format(open_xlsx, rb"PK\x03\x04", (*_CELLS, "sheet")),
    "xls": Format(open_xls, _COMPOUND_FILE, (*_CELLS, "sheet")),
    "parquet": Format(open_parquet, rb"PAR1\x15", _LABELLED),
    "matlab": Format(open_matlab, rb"MATLAB 5\.0", (*_LABELLED, "variable")),
    "rdata": Format(open_rdata, rb"RD[XAB][23]\r?\n|X\n\0\0\0[\x02\x03]", (*_LABELLED, "variable")),
    "opus": Format(open_opus, rb"\n\n\xfe\xfe", ("block",)),
    "omnic": Format(open_omnic, rb"Spectral Data File\r\n\0"),
    "renishaw": Format(open_renishaw, rb"WDF1\x01\0"),
    "asd": Format(open_asd, rb"(ASD|as[d2-8]).{0,480}\0", ("channel",)),
    "spc": Format(open_spc, rb".[KLM].{0,28}\0\0"),
    "jcamp": Format(
        open_jcamp,
        # Plain tables borrow its first labels.
        rb"(?i)\s*(\$\$[^\r\n]*+\s*+)*(?=.*##\s*(JCAMP|N.?POINTS|XY|NTUPLES|PEAK|BLOCKS))"
        rb"##\s*(TITLE|JCAMP.?DX)\s*=",
        ("encoding", "block", "channel"),
    ),
    "envi": Format(open_library, rb"ENVI\s*[\r\n]"),
    "foss": Format(open_foss, rb"#.*#NX_VARIABLES=", ("encoding",)),
    "svc": Format(open_svc, rb"///GER|/\*\*\*.*[\r\n]name=", ("channel",)),
    "text": Format(open_text, rb"", (*_CELLS, "encoding", "sep")),
}

_EXPORT = "Export the spectra as CSV, JCAMP-DX or SPC"
_UNPACK = "Unpack it first"
# Formats that are known and not read, with the remedy: by their first bytes ...
_UNREAD = {
    rb"MATLAB 7\.3": ("a MATLAB 7.3 file", "Save it in MATLAB with the option -v7"),
    rb"\x89HDF|CDF[\x01\x02\x05]": ("an HDF5 or netCDF file", "Open it with xarray.open_dataset"),
    rb"\x93NUMPY": ("a NumPy file", "Open it with numpy.load"),
    rb"ARROW1\0\0|FEA1\0": ("a Feather file", "Open it with pandas.read_feather"),
    rb"SQLite format 3\0": ("an SQLite database", "Open it with pandas.read_sql"),
    rb"\x80[\x02-\x05][\x95c}\]]": ("a Python pickle", "Loading one can run code: save it as CSV"),
    rb"7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd": ("a 7z, RAR or Zstandard archive", _UNPACK),
    rb".{257}ustar[\0 ]": ("a tar archive", _UNPACK),
    rb"\x1f\x8b": ("compressed twice", _UNPACK),
    rb"%PDF-": ("a PDF document", _EXPORT),
    rb"\x89PNG|\xff\xd8\xff|II\*\0|MM\0\*": ("a PNG, JPEG or TIFF image", _EXPORT),
    rb"(?i)\s*<(\?xml|html|!doctype)": ("an XML or HTML file", _EXPORT),
    rb'\s*(\[\s*)?\{\s*"|\s*\[\s*\[': ("a JSON file", "Open it with pandas.read_json"),
    rb"version https://git-lfs": ("a Git LFS pointer", "Fetch the file with git lfs pull"),
    rb"Gwyddion Simple Field": ("a Gwyddion file", _EXPORT),
    rb"Spectral Exte File": ("an OMNIC series or map", "Save the spectra as SPA, SPG or CSV"),
    rb"PEPE.{0,60}\0": ("a PerkinElmer file", _EXPORT),
    rb"AVS8\d.{0,60}\0": ("an Avantes AvaSoft file", _EXPORT),
    rb"WIT_(PR|DA)": ("a WITec project", _EXPORT),
    rb"(LabSpec6|NGSNextGen).{0,60}\0": ("a Horiba LabSpec file", _EXPORT),
    rb"NIRCAL Project File": ("a BUCHI NIRCal project", _EXPORT),
    rb".Varian UV-VIS": ("an Agilent Cary file", _EXPORT),
    rb"SIMPLE  = ": ("a FITS file", _EXPORT),
}
# ... or, if they are binary and have no signature of their own, by their suffix.
_UNREAD_SUFFIXES = {
    r"jws": "a JASCO file",
    r"spc": "a Shimadzu or other SPC file that is not Galactic's",
    r"bsp|dm[tsd]|drd|seq": "an Agilent FTIR file",
    r"nir|cal|da": "a FOSS binary file",
    r"trm|abs|roh|drk|ref": "an Avantes AvaSoft file",
    r"spe": "a Princeton Instruments file",
    r"unsb|\d\dd": "an Unscrambler file",
    r"procspec": "an Ocean Optics ProcSpec file",
    r"npz": "a NumPy archive",
    r"ods|xlsb": "a workbook that is neither xlsx nor xls",
    r"docx?|pptx?": "an Office document",
}


def detect_format(file: InputFile) -> str:
    """Tell the format by the first bytes, as instruments use any suffix they like."""
    if file.member is None and header_of(file):
        return "envi"
    start = file.read(4096)
    if encoding := marked_encoding(start):
        start = start.decode(encoding, "ignore").encode()
    for signature, (kind, remedy) in _UNREAD.items():
        if re.match(signature, start, re.DOTALL):
            raise ValueError(f"This is {kind}, which is not read. {remedy}.")
    name = next(name for name, row in FORMATS.items() if re.match(row.signature, start, re.DOTALL))
    if name in ("text", "xls", "xlsx") and b"\0\0" in start:
        suffix = file.plain_name.suffix.lower()[1:]
        for suffixes, kind in _UNREAD_SUFFIXES.items():
            if re.fullmatch(suffixes, suffix):
                raise ValueError(f"By its suffix this is {kind}, which is not read. {_EXPORT}.")
        if name == "text" and suffix == "mat":  # version 4 has no signature
            return "matlab"
    if name == "xlsx" and not any(entry.filename.startswith("xl/") for entry in zip_entries(file)):
        raise ValueError(f"This is an archive inside another, or a document. {_UNPACK}.")
    return name


def open_file(file: InputFile, options: ReadOptions) -> Contents:
    """Open a file of any format but a cube."""
    if options.format is not None:
        check_choice("format", options.format, FORMATS)
    with naming(file):
        plain = file.decompressed()
        name = options.format or detect_format(plain)
        contents = without_repeats(FORMATS[name].read(plain, options), options)
    return replace(
        contents,
        axis=contents.axis and contents.axis.in_units(options.units),
        found={"format": name, **contents.found},
        on_disk=contents.on_disk and plain.data is None,
    )


def check_options(options: ReadOptions, formats: Iterable[str]) -> None:
    """Refuse an option that none of the files that were read has a use for."""
    names = sorted(set(formats))
    obeyed = [*_ANY_FILE, *(option for name in names for option in FORMATS[name].options)]
    options.refuse_others(obeyed, f"the format {listing(names)}")
