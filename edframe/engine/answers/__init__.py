"""Results and verdicts: all that is said about a schedule."""
