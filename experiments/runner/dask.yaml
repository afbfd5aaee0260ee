# A local cluster; add runner.address=tcp://HOST:8786 for a running one.
backend: dask
