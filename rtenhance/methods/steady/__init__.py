"""Temporal smoothing, which keeps a method that was designed for stills from flickering."""
