"""The halftoning methods, one to a file. Each has `build(options, plate)`, which makes its screen."""
