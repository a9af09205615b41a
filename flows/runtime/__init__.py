"""What carries a flow out: the engines, the workers, the server and the schedule."""
