"""Results in sentences and small tables, for the terminal, Prefect and the reports."""
