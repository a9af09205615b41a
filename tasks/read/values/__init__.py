"""From a cell to a number, a day or an angle."""
