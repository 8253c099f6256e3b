"""Finding ONVIF cameras, and asking one for its streams."""
