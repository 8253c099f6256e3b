"""Finite sources: videos, pictures, folders and standard input."""
