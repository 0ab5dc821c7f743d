"""What a report adds once the month has begun: the pace of each demand, and what the play logs say."""
