"""One result as sentences, tables and sheets."""
