"""The journal, which is the record of a run, and the HDF5 file that is built from it."""
