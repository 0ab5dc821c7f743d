"""Planning with loops, scopes, mixed goals, separation and pacing: shares of pools first, then positions."""
