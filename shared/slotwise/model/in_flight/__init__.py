"""A month that has begun: what has aired, what the play logs say, and what that has delivered."""
