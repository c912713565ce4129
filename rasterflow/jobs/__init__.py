"""Many jobs: batches and the hot folder. Workers render into a hidden folder, and one process publishes."""
