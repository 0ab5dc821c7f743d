"""The use cases: solve, quote, avails, score, backtest and replay.

Each takes a typed request and returns a typed response that carries its warnings. `ctl` and the Python API both call
them, so nothing here prints, reads the environment, or opens a file that was named by a plain string.
"""
