"""`mncp verify`: checks a stored run from the warehouse alone. It starts in `run.py`."""
