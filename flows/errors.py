"""Errors in words."""

OUR_PACKAGES = ("flows", "tasks", "warehouse", "schemas", "mncp")


def is_ours(error: BaseException) -> bool:
    """Whether mncp raised it on purpose, with a message that says what to do."""
    return type(error).__module__.partition(".")[0] in OUR_PACKAGES


def described(error: BaseException) -> str:
    """Our own message as it is, and any other with its type."""
    if isinstance(error, MemoryError):
        return "It ran out of memory. Split the input, or use a larger machine."
    return str(error) if is_ours(error) else f"{type(error).__name__}: {error}"


def explained(error: Exception) -> str:
    """An error that ends a command or a pass, with what to do about it."""
    if is_ours(error) or isinstance(error, MemoryError):
        return described(error)
    if isinstance(error, OSError):
        return (
            f"{error.filename or 'A file'}: {error.strerror or error}. Check the path, its "
            "permissions and the disk, and close any program that holds it."
        )
    return f"{described(error)}\nThat was not expected. Set MNCP_DEBUG=1 to see where."
