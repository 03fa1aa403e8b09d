import numpy as np
import pytest

from core.analysis.continuation import bifurcation_diagram
from core.analysis.varied import Varied
from core.output.bifurcations.picture import diagram_layers
from core.output.figure import Curve
from tests.support import rosenzweig


def test_unstable_branches_along_zero_are_drawn_once():
    diagram = bifurcation_diagram(rosenzweig(2), Varied(("K",), 0.5, 5, 2))
    curves = [layer for layer in diagram_layers(diagram, "y", 3) if isinstance(layer, Curve)]
    dashed, solid = (
        sum(np.nansum(np.abs(np.diff(c.x))) for c in curves if bool(c.dash) == wanted and not np.nansum(c.y))
        for wanted in (True, False)
    )
    assert dashed == pytest.approx(4.5)
    assert solid == pytest.approx(0.5)
