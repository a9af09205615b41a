"""What can go wrong with the warehouse. Each message says what to do next."""


class WarehouseError(Exception):
    """The warehouse cannot be used, or does not hold what was asked for."""


class Locked(WarehouseError):
    """Another process has the file open."""


class Damaged(WarehouseError):
    """The file's bytes are not what DuckDB wrote."""


class NoSuchRun(WarehouseError):
    """The id names no run, or several."""
