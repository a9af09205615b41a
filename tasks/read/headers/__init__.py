"""Finding a table's header, and understanding its columns and their units."""
