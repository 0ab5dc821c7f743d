"""The inventory, audiences, demands, terms, allocations, delivery and regret. Nothing here reads or writes a file."""
