"""Results as figures, tables and words."""
