"""`python -m slotwise_ctl` is `ctl`."""

from slotwise_ctl.main import main

main()
