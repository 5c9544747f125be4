"""The points against each other, and against other authors'."""
