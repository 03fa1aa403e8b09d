from dataclasses import astuple

import numpy as np

from core.output.typeset import kept_outlines, outline


def test_outlines_come_back_from_the_disk_as_they_were():
    formulas = [r"\frac{dS}{dt}", "=", r"\beta S I^{2}"]
    kept_outlines(formulas)
    for kept, fresh in zip(kept_outlines(formulas), map(outline, formulas), strict=True):
        assert kept is not fresh and all(map(np.array_equal, astuple(kept), astuple(fresh)))
