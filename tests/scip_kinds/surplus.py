"""The column that it adds, with its price, is all of it."""
