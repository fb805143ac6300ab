"""Cost-emission fronts as text, files and plots."""
