"""Mends a slip that other writers of .xls make, which Excel overlooks and xlrd does not.

The workbook is a series of records. Each is a type, a length, and that many bytes of data.
"""

import io
from struct import pack_into, unpack_from

from xlrd.compdoc import CompDoc

SHARED_TEXTS = 0xFC  # the record SST
SHARED_TEXT_CELL = 0xFD  # the record LabelSst
HEADER_BYTES = 4  # of a record
TEXT_COUNT_OFFSET = 4  # in SST
TEXT_NUMBER_OFFSET = 6  # in LabelSst


def with_texts_recounted(content: bytes) -> bytes:
    """The workbook's records, with its count of shared texts set to what its cells use."""
    container = CompDoc(content, logfile=io.StringIO(), ignore_workbook_corruption=True)
    records = bytearray(container.get_named_stream("Workbook"))
    count_offset = None
    count = 0
    offset = 0
    while offset + HEADER_BYTES <= len(records):
        record_type, length = unpack_from("<HH", records, offset)
        offset += HEADER_BYTES
        if record_type == SHARED_TEXTS:
            count_offset = offset + TEXT_COUNT_OFFSET
        elif record_type == SHARED_TEXT_CELL:
            [number] = unpack_from("<I", records, offset + TEXT_NUMBER_OFFSET)
            count = max(count, number + 1)
        offset += length
    if count_offset is not None:
        pack_into("<I", records, count_offset, count)
    return bytes(records)
