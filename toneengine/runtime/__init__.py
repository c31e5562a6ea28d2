"""Compiling, threads, caching, and how settings and errors are declared. Nothing here knows of photos."""
