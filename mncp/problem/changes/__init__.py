"""Changes to an input that are made without editing it: a scenario, and the past."""
