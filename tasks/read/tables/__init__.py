"""From a sheet and its header to a typed table, in whichever way it is laid out."""
