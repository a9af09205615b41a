"""The steps of the flows, one to a file or folder. `step.py` says what a step is."""
