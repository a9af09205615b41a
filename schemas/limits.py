"""The largest input that is accepted. Each is well above real use, and within a laptop's memory."""

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 1_000_000_000  # of a workbook, which is a zip file
ROWS = 2_000_000  # of a sheet
CELLS = 50_000_000
# An .xlsb sheet is held as a whole rectangle, however little of it is filled.
SPARSE_XLSB_CELLS = 10_000_000
CELL_CHARACTERS = 500
HORIZON_DAYS = 10_000  # from the first start to the last end
DEPARTURE_DAYS = 20_000_000  # the days on which a leg may depart, summed over all legs
# The heuristic ships on every day of a window, so a few long ones cost what many short ones do.
LONG_WINDOW_DAYS = 100
LONG_WINDOW_DEPARTURE_DAYS = 1_300_000
LOADS = 1_000_000_000
# A weight above this is left out of every sum, where it would drown the others.
SUMMABLE_TONS = 1e12
