"""Error diffusion: the wavefront, the kernels that run on it, and their arithmetic."""
