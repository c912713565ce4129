"""Pictures of a print: from a job's dots as they pass, or from bitmaps that are read back."""
