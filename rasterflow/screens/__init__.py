"""The halftoning methods. Importing this package, `options` or `drops` does not load numba."""
