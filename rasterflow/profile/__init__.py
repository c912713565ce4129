"""Device profiles: their models, and how they are read."""
