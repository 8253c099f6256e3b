"""The routes, by subject. Each module's `router` goes into one application."""
