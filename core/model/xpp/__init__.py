"""XPPAUT's .ode files, in and out. docs/exchange.md describes what is read."""
