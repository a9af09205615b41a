"""The grid of cells that every file is read as, and the text in them."""
