"""Where a job's bytes go: to files that appear whole or not at all, or to a stream."""
