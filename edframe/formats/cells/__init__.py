"""What one cell says: a number, a pair, a unit of measure or a heading."""
