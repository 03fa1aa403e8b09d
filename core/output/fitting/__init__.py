"""A fit as figures, tables, JSON and words."""

from core.output.fitting.data import estimates_table, fit_json, fit_table
from core.output.fitting.pictures import fit_figure, observations_figure, profile_figure, residual_figure
from core.output.fitting.sentences import ERROR_NAMES, fit_text, method, remarks, summary, warnings

__all__ = [
    "ERROR_NAMES",
    "estimates_table",
    "fit_figure",
    "fit_json",
    "fit_table",
    "fit_text",
    "method",
    "observations_figure",
    "profile_figure",
    "remarks",
    "residual_figure",
    "summary",
    "warnings",
]
