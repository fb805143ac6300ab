"""Tables with a row for each period: its demand, its time, and the series beside them."""
