"""Making room for a sale on a full schedule: at the least cost to the others, or as much as there is."""
