"""Write changes back to the configuration file, and leave the rest of it as its owner wrote it."""
