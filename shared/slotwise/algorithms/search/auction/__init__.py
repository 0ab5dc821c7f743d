"""A first plan for a zone whose demands have terms or priorities: every slot goes to the demand that bids most."""
