"""edframe's own format for a whole system."""
