"""The terminal, HTML, LaTeX and figures, whatever they show. Users' text stays text in each."""

RESULT_SUFFIXES = (".json", ".csv", ".xlsx", ".html")
PLOT_SUFFIXES = (".png", ".svg", ".pdf")
