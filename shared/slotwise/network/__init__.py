"""A calendar that rolls: capacity for a year, positions for the published days, and a ledger of the past.

A `Network` is a value. A sale or a night returns a new one, and never changes the one that it was given, so threads can
share it and nothing has to be undone. docs/methods/calendar.md explains the method.
"""

NETWORK_KERNELS = (f"{__name__}.kernel_loading:load_capacity",)
"""The loaders of its own kernels. It needs the scheduler's too."""
