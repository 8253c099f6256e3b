"""Steps and base classes that methods are built from."""
