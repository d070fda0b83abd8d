#!/usr/bin/python3
"""Copies a real problem from .npz to a v7.3 MAT-file: the one format whose reader needs reflection under Native AOT."""
import sys

import h5py
import numpy as np

source, destination = sys.argv[1:]
with h5py.File(destination, "w", userblock_size=512) as file:
    for name, values in np.load(source).items():
        dataset = file.create_dataset(name, data=np.atleast_2d(values), compression="gzip")
        dataset.attrs["MATLAB_class"] = np.bytes_("double")
with open(destination, "r+b") as file:
    file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
