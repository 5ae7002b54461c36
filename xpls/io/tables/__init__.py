"""Tables of spectra: delimited text and workbooks."""
