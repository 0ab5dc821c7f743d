"""The night, the ledger and the schedule."""
