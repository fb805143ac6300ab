"""What small changes to a schedule are worth: its prices, and its best small move."""
