"""The preview window and its before/after wipe."""
