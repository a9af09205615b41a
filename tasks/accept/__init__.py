"""The step `accept`: account for every row, and either state the problem or refuse the input."""

from tasks.accept.acceptance import accept
from tasks.accept.accepted import Accepted
from tasks.accept.size import past_limits

__all__ = ["Accepted", "accept", "past_limits"]
