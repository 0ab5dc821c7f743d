"""Reading the billboards and their zones."""
