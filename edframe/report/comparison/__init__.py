"""A comparison of methods as text, files and plots."""
