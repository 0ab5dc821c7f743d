"""Long work as rounds of independent steps, and running it on this machine's threads."""
