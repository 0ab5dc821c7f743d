"""The service: one order book for a whole team, on the calendar of `slotwise.network`.

Each folder is a noun. Its `services` own the rules and the transactions, and its `api` only calls them. Nothing but
`start` may be imported before `start.open_service` has configured Django.
"""
