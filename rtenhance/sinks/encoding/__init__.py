"""Encoding and muxing, for every output that carries compressed video."""
