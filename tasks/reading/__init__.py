"""From the bytes of a file to typed tables, without guessing."""
