"""Reaching a Dask cluster."""

from typing import Any


def client_of(address: str) -> Any:
    """Or a ConnectionError, whose arguments are the reason and a hint."""
    try:
        from distributed import Client
    except ImportError:
        raise ConnectionError(
            "a scheduler needs Dask", 'install CLIC with its extra: pip install ".[cluster]"'
        ) from None
    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise ConnectionError(
            f"cannot reach the scheduler at {address}: {error}", "`dask scheduler` prints its address"
        ) from None
