"""The built-in models and the icon."""
