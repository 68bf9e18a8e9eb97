"""Loops over NumPy arrays. Nothing here knows xarray or dask."""
