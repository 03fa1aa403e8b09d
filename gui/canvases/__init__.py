"""Widgets that draw figures and formulas."""
