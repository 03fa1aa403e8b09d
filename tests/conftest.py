import os
import tempfile
from importlib.util import find_spec
from pathlib import Path

# Before anything reads them: the tests touch neither the user's settings nor a real screen.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("ECOEPI_CACHE", os.path.join(os.path.dirname(os.path.dirname(__file__)), "build", "test-cache"))
if os.name == "nt":  # there, Qt has no fonts of its own when off screen
    _fonts = Path(find_spec("matplotlib").origin).parent / "mpl-data" / "fonts" / "ttf"
    os.environ.setdefault("QT_QPA_FONTDIR", str(_fonts))
_data = tempfile.TemporaryDirectory()
os.environ["ECOEPI_DATA"] = _data.name
