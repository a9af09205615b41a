"""Teams that move between nodes, and the fleet. See docs/resources.md."""
