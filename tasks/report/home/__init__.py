"""A workspace's home page: every plan, what changed, and what to look at."""
