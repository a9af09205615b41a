"""The step `validate`: set aside the rows that move no cargo, and check the rest with Pandera."""

from tasks.validate.validation import Validated, validate

__all__ = ["Validated", "validate"]
