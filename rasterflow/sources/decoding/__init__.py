"""The parts that the readers of several formats share."""
