"""Physical size and orientation."""
