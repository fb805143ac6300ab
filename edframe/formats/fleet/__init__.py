"""Tables with a row for each unit, plant or store."""
