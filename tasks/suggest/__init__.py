"""`mncp validate --suggest`: the settings that would make a file run."""

from tasks.suggest.settings import Suggestion, suggest

__all__ = ["Suggestion", "suggest"]
