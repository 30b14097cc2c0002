"""How work is run: caches, threads, progress, compiled kernels and the folders that hold them."""
