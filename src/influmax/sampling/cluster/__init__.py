"""Batches of reverse draws on a Dask cluster.

`runner` hands orders to the `workers`, which live on the event loop of the `connection` and
submit the functions of `tasks`. A draw's coins depend on its number alone, so it does not
matter which worker makes it, or how many tried.
"""
