"""The allocation algorithms and the lower bounds: arrays in, arrays out."""
