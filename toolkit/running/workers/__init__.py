"""Making runs elsewhere: in threads, in processes, or on a Dask cluster."""
