"""Figures for a paper: edited, joined as panels, turned grey, and laid out on a sheet."""
