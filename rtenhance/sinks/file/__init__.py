"""Outputs on disk: videos, recordings, pictures and folders."""
