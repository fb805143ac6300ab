"""From a grid of cells to named and checked columns, whatever the table is of."""
