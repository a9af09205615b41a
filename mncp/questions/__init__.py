"""What is asked beyond the need. No question imports another."""
