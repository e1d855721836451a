"""What a scenario says: schema, units, utilities, rate curves, routing and file formats."""
