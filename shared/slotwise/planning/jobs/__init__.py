"""Solving and quoting as stored runs, and the format in which their input and result are stored."""
