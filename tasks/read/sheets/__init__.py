"""The lines of a sheet: which are rows, and which are titles, totals or notes."""
