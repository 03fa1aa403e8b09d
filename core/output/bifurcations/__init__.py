"""What continuation finds, for people and for programs."""
