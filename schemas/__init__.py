"""What valid data and settings are."""
