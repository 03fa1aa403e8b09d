"""The parts of the random walk."""
