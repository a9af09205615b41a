"""Writing a run's rows to the warehouse, and fetching them again. Nothing here renders them."""

from tasks.store.run import Run
from tasks.store.steps import Stored, recall, store

__all__ = ["Run", "Stored", "recall", "store"]
