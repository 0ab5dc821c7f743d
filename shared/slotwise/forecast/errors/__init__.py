"""How wrong a forecast may be: learnt from earlier weeks, and drawn as scenarios."""
