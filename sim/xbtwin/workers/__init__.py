"""Sharing work out: to processes on this machine, or to a Dask cluster."""
