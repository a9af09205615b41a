"""The refusals that several formats share."""

from collections.abc import Iterator
from contextlib import contextmanager

from schemas.findings import Refusal

SAVE_AS = "Open it, and save the table as an Excel workbook (.xlsx) or as CSV UTF-8."


def unknown_format(what: str) -> Refusal:
    """The refusal of a file that holds no table. `what` completes "The file is"."""
    return Refusal("unknown_format", f"The file is {what}. {SAVE_AS}")


def not_a_workbook() -> Refusal:
    """The refusal of a text document or slides, which are packed just as workbooks are."""
    return unknown_format("a document, not a workbook")


def password_protected() -> Refusal:
    """The refusal of an encrypted workbook."""
    message = "The workbook is password-protected. Open it in Excel, and save a copy without one."
    return Refusal("password_protected", message)


@contextmanager
def refused_if_damaged(kind: str) -> Iterator[None]:
    """Blame the file, a `kind` such as "workbook", for whatever goes wrong in the block."""
    try:
        yield
    except (Refusal, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException:  # a damaged file can fail anywhere, even as a panic inside calamine
        message = f"The {kind} is damaged or cut short. Copy it again, or save it afresh."
        raise Refusal("damaged_file", message) from None
