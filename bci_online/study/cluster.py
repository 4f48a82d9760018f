"""Sends joblib's work to a Dask cluster, whose workers have this package and the files at the same paths."""

from collections.abc import Iterator
from contextlib import contextmanager

from joblib import parallel_config

from bci_online.errors import InputError

CONNECT_TIMEOUT = 10.0


@contextmanager
def on_cluster(address: str) -> Iterator[None]:
    try:
        from distributed import Client

        client = Client(address, timeout=CONNECT_TIMEOUT)
    except ImportError:
        raise InputError('--dask needs Dask: in the clone, pip install -e ".[cluster]"') from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the Dask scheduler at {address}: {error}") from None
    with client, parallel_config("dask"):
        yield
