"""`mncp verify`: checks a stored run's plans, and compares its tables with its input."""
