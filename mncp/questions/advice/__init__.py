"""Advice: the few changes to a plan that save the most capacity. See docs/advice.md."""
