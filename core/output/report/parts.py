"""The parts that a report can have, and those that a document asks for."""

from collections.abc import Collection

from core.model.model import Model
from core.model.settings.analyses import BifurcationSettings, MapSettings
from core.model.settings.claims import ClaimSettings
from core.model.settings.fitting import FitSettings
from core.model.settings.report import ReportPart, ReportSettings
from core.model.settings.sensitivity import SensitivitySettings

# In the order of the report.
TITLES: dict[ReportPart, str] = {
    "model": "Equations and values",
    "assumptions": "Assumptions",
    "flow-diagram": "Flow diagram",
    "equilibria": "Equilibria and their stability",
    "proofs": "Boundedness and global stability",
    "claims": "Claims",
    "thresholds": "Thresholds",
    "long-run": "Long-run behaviour",
    "bifurcations": "Bifurcation diagram",
    "map": "Map",
    "sensitivity": "Sensitivity",
    "fit": "Fit to the observations",
}


def chosen_parts(model: Model) -> list[ReportPart]:
    choices = model.settings(ReportSettings).parts
    return [part for part in TITLES if choices.get(part, is_usual(model, part))]


def is_usual(model: Model, part: ReportPart) -> bool:
    """The user's own claims, diagram, map, sensitivity and fit are left out until there are any."""
    if part == "fit":
        return bool(model.settings(FitSettings).free and model.section("observed"))
    own = {
        "claims": ClaimSettings,
        "bifurcations": BifurcationSettings,
        "map": MapSettings,
        "sensitivity": SensitivitySettings,
    }.get(part)
    return own is None or model.settings(own) != own()


def with_parts(model: Model, parts: Collection[ReportPart]) -> Model:
    """Only what is unusual is remembered, so a diagram that is set up later still joins the report."""
    unusual = {str(part): part in parts for part in TITLES if (part in parts) != is_usual(model, part)}
    return model if set(parts) == set(chosen_parts(model)) else model.adjusted(ReportSettings, parts=unusual)
