"""`search`: Slotwise's own algorithm, which proves how good its plan is. docs/methods/search.md explains it."""
