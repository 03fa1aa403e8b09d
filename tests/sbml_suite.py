"""Runs a folder of SBML files that come with their right results.

    python -m tests.sbml_suite FOLDER [CASE ...]

It knows the SBML Test Suite's semantic cases (NNNNN-settings.txt, NNNNN-results.csv and the newest
NNNNN-sbml-*.xml, at any depth), and NAME.xml beside NAME-concentrations.csv. An index.tsv with the
columns `case` and `tier` groups the counts. Ends with 1 if any case is misread.
"""

import csv
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import libsbml
import numpy as np

from core.analysis.trajectory import simulate
from core.errors import InputError
from core.files import read_text
from core.model.sbml import SBML_BYTES, read_sbml
from core.output.runs import run_json

# For results with no settings: a share of each value, and of its column's largest.
RELATIVE, OF_THE_LARGEST = 1e-6, 1e-8


@dataclass
class Case:
    name: str
    file: Path
    results: Path
    settings: dict

    def listed(self, key):
        return [name.strip() for name in self.settings.get(key, "").split(",")]


def cases_in(folder):
    for path in sorted(folder.rglob("*-settings.txt")):
        name = path.name.removesuffix("-settings.txt")
        settings = dict(line.split(":", 1) for line in path.read_text().splitlines() if ":" in line)
        yield Case(
            name, max(path.parent.glob(f"{name}-sbml-l?v?.xml")), path.with_name(f"{name}-results.csv"), settings
        )
    for path in sorted(folder.rglob("*-concentrations.csv")):
        name = path.name.removesuffix("-concentrations.csv")
        yield Case(name, path.with_name(f"{name}.xml"), path, {})


def outcome(case):
    """One of passed, refused, stopped (with a message, before the end) and misread; and why."""
    try:
        model = read_sbml(read_text(case.file, SBML_BYTES), case.name)
        header, *rows = csv.reader(case.results.read_text().strip().splitlines())
        times, *columns = np.array(rows, float).T
        step = (times[-1] - times[0]) / (len(times) - 1)
        run = run_json(simulate(model, times[-1], round(times[-1] / step) + 1))
    except InputError as error:
        return "refused", str(error)
    if run["status"] != "finished":
        return "stopped", run["message"]
    values = {**model.values, **run["states"], **run["auxiliary"]}
    document = libsbml.readSBMLFromFile(str(case.file))
    for name, wanted in zip(map(str.strip, header[1:]), columns, strict=True):
        found = np.broadcast_to(in_wanted_units(case, document.getModel(), name, values), len(run["t"]))[-len(times) :]
        absolute = float(case.settings.get("absolute", OF_THE_LARGEST * np.abs(wanted).max()))
        close = np.isclose(found, wanted, float(case.settings.get("relative", RELATIVE)), absolute, equal_nan=True)
        if not close.all():
            k = np.argmin(close)
            return "misread", f"{name} is {found[k]:.9g} at t = {times[k]:g}, not {wanted[k]:.9g}"
    return "passed", ""


def in_wanted_units(case, sbml, name, values):
    """A compartment that we leave out has the size 1."""
    if (species := sbml.getSpecies(name)) is None:
        return values.get(name, 1.0 if sbml.getCompartment(name) else np.nan)
    wants_amount = name in case.listed("amount")
    power = int(wants_amount) - int(species.getHasOnlySubstanceUnits())
    return values.get(name, np.nan) * values.get(species.getCompartment(), 1.0) ** power


def main(folder, chosen):
    index = folder / "index.tsv"
    rows = csv.DictReader(index.read_text().splitlines(), delimiter="\t") if index.exists() else ()
    tiers, counts = {row["case"]: row["tier"] for row in rows}, Counter()
    for case in cases_in(folder):
        tier = tiers.get(case.name, "all")
        if not chosen or case.name in chosen or tier in chosen:
            result, reason = outcome(case)
            counts[tier, result] += 1
            if reason:
                print(case.name, tier, result, reason, flush=True)
    for (tier, result), count in sorted(counts.items()):
        print(f"{tier}: {count} {result}")
    return any(result == "misread" for _, result in counts)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), sys.argv[2:]))
