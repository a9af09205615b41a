"""The step `accept`: account for every row, and either state the problem or refuse the input."""

from tasks.accept.acceptance import Accepted, accept, past_limits

__all__ = ["Accepted", "accept", "past_limits"]
