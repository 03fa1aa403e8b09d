"""Ensembles of runs and chances of extinction, for people and for programs."""
