"""Scenarios: named changes to an input, made without editing it."""
