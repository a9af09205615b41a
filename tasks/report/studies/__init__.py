"""What people see of a study: its summary and its page."""
