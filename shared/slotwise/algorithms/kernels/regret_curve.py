"""The regret curve of `model.regret`, compiled for single numbers."""

from slotwise.compilation.jit import inlined
from slotwise.model import regret

regret_at = inlined(regret.regret_curve)
shortfall_rate_at = inlined(regret.shortfall_rate)
