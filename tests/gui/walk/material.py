"""What the walker types, pastes and opens: sound, faulty and damaged."""

import re
import shutil
from pathlib import Path
from runpy import run_path

from core.model.library import load_model
from core.output.model_files import MODEL_WRITERS
from tests.support import DATA, mutations

ENTRIES = ["0", "1", "0,5", "2.5", "30", "1e-9", "1e6", "1e300", "-1", "x", ""]
FORMULAS = ["{0}", "new({0})", "peak({0})", "R0", "log({0} - 1)", "1/0", "{0}(t - 1)", "{0} > 1", "<b>", "(", ""]
TYPED = [
    "x' = x^2",
    "x' = a*sin(t) - x\ny' = x - y",
    "x' = 1/(x - 2)",
    "u' = -sqrt(u)",
    "x' = rx",
    "x' = (",
    "S' = -b*S*I\nI' = b*S*I - I",
    "N' = 1.8*N*(1 - N(t - 1))",
    "N' = r*N*(1 - N)\nevery T: N = (1 - E)*N",
    "x' = 1\nwhen x > 2: x = x - 5",
    "dN = r*N*(1 - N) dt + sigma*N dW",
    "x' = if(x > 1, -1, 1)\ny' = x - y",
]
CAPTIONS = ["Fig. 2: r = 0.5, K = 1,500", "beta = 0.3, gamma = 1/14", "hello"]
_TABLES = {
    "counts": "t,S,I,x\n" + "".join(f"{t},{90 - 7 * t},{t * (11 - t)},{t % 3}\n" for t in range(11)),
    "dated": "date;cases\n2021-03-01;3\n2021-03-08;\n2021-03-15;0,5\n2021-03-22;0\n",
    "presets": "name,r,beta\nlow,0.1,0.1\n=1+1,1e300,-2\n",
    "words": "a,b\nc\n",
}


class Material:
    """Its files are copies, in a folder of the walk's own."""

    def __init__(self, folder, chance):
        self.folder, self._chance = Path(folder), chance
        self.documents = [Path(shutil.copy(path, folder)) for path in sorted(DATA.rglob("*.ecoepi"))]
        self.tables = [self._written(f"{name}.csv", text) for name, text in _TABLES.items()]
        self.imports = [
            self._written(f"seir.{suffix}", write(load_model("seir"))) for suffix, write in MODEL_WRITERS.items()
        ]
        self.imports += [self._written(f"cut-{path.name}", path.read_bytes()[:300]) for path in self.imports]
        tests = DATA.parent / "core" / "model" / "pasted"
        read = (run_path(str(tests / f"test_{name}.py"))["READ"] for name in ("maths", "scripts"))
        self._pasted = [source for cases in read for source, _ in cases.values()]

    def _written(self, name, content):
        (path := self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def text(self):
        source = self._chance.choice(self._chance.choice([TYPED, self._pasted, self._pasted, CAPTIONS]))
        if self._chance.random() < 0.8:
            return source
        words = re.findall(r"\\?\w+|\s+|.", source)
        return "".join(next(mutations([*words, *"\n" * 6], words, self._chance, 1)))
