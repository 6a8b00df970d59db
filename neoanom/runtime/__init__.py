"""Where work runs: threads, helper processes, a Dask cluster, and the memory that they may use."""
