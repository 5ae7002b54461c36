"""Files of named arrays and typed tables: MATLAB, R and Parquet."""
