"""What trajectories and impressions share: large tables read in chunks, their times, and their skipped rows."""
