"""The records of an .xlsb file, which Microsoft's [MS-XLSB] describes.

Each part of the file is a series of records, and each record is a type, a length, and that many
bytes of data.
"""

from collections.abc import Iterator
from struct import pack, unpack_from

# Record types, with their names in the specification.
ROW_HEADER = 0  # BrtRowHdr
RICH_TEXT_CELL = 62  # BrtCellRString
LONG_CELLS = {*range(1, 12), RICH_TEXT_CELL}  # a blank, values and formulas
# BrtShortBlank to BrtShortIsst are the types 1 to 7 without their column, which is the next one.
SHORT_CELLS = range(12, 19)
SHORT_TO_LONG = -11

COUNT_BYTES = 4  # of the count that comes before a text's characters or its fonts
CHARACTER_BYTES = 2
MORE_BYTES_FOLLOW = 0x80  # in a record's type or length, which have seven bits to a byte


def records(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and data."""
    offset = 0
    while offset < len(content):
        record_type, offset = _varint_at(content, offset)
        length, offset = _varint_at(content, offset)
        yield record_type, content[offset : offset + length]
        offset += length


def records_of_type(content: bytes, wanted: int) -> list[bytes]:
    """The data of each record of one type."""
    return [data for record_type, data in records(content) if record_type == wanted]


def in_long_forms(sheet: bytes) -> bytes:
    """A sheet with each short cell written out in full. Calamine passes over the short ones."""
    pieces = []
    column = -1
    for record_type, data in records(sheet):
        if record_type == ROW_HEADER:
            column = -1
        elif record_type in LONG_CELLS:
            column = integer_at(data, 0)
        elif record_type in SHORT_CELLS:
            column += 1
            record_type += SHORT_TO_LONG
            data = pack("<I", column) + data
        pieces += [_varint(record_type), _varint(len(data)), data]
    return b"".join(pieces)


def integer_at(data: bytes, offset: int, size: int = 4) -> int:
    """An unsigned number of `size` bytes."""
    return int.from_bytes(data[offset : offset + size], "little")


def text_at(data: bytes, offset: int) -> tuple[str, int]:
    """A text that starts with its length, and the offset after it."""
    [length] = unpack_from("<i", data, offset)  # -1 where there is no text
    start = offset + COUNT_BYTES
    end = start + CHARACTER_BYTES * max(length, 0)
    return data[start:end].decode("utf-16-le", "replace"), end


def _varint_at(content: bytes, offset: int) -> tuple[int, int]:
    """A number of seven bits to a byte, lowest first, and the offset after it."""
    byte = content[offset]
    if not byte & MORE_BYTES_FOLLOW:
        return byte, offset + 1
    low_bits = byte - MORE_BYTES_FOLLOW
    high_bits, end = _varint_at(content, offset + 1)
    return low_bits | (high_bits << 7), end


def _varint(number: int) -> bytes:
    high_bits, low_bits = divmod(number, MORE_BYTES_FOLLOW)
    if not high_bits:
        return bytes([low_bits])
    return bytes([low_bits | MORE_BYTES_FOLLOW]) + _varint(high_bits)
