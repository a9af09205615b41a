"""What is to be solved: legs, modes, capacities, priorities, lateness, and changes to them."""

from mncp.aliases import released_names

__getattr__ = released_names("mncp.problem.problem", "Problem")
