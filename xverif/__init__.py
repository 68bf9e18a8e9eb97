"""Forecast verification for xarray. Importing it adds `.verif` to DataArray and Dataset."""
