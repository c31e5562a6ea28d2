"""What makes the shipped weights and constants. It is not in the wheel."""
