"""Long work, which one copy of the service does at a time."""
