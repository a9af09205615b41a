"""Budgets: where a given amount of capacity makes the fewest loads late. See docs/budgets.md."""
