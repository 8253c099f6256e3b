"""Live sources: webcams, network cameras, and a file played as a camera."""
