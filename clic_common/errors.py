"""The error for data that cannot be used."""


class DataError(ValueError):
    """A file, a run or an argument cannot be used. The message says why."""
