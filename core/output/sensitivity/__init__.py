"""A sensitivity analysis as words, tables, JSON and figures."""
