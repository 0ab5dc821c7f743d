"""`search`: Slotwise's own algorithm, which proves how good its plan is. docs/search.md explains it."""
