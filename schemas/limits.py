"""The largest input that is accepted. Each is well above real use, and within a laptop's memory."""

FILE_BYTES = 250_000_000
UNPACKED_BYTES = 1_000_000_000
ROWS = 2_000_000
CELLS = 50_000_000
HORIZON_DAYS = 10_000
DEPARTURE_DAYS = 20_000_000
LOADS = 1_000_000_000
