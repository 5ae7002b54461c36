"""Files: spectra in, models in and out."""
