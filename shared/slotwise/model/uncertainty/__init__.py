"""What is known of an audience that is still to come, and what a plan can then be expected to deliver."""
