import os
import tempfile

# Before anything reads them: the tests touch neither the user's settings nor a real screen.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("ECOEPI_CACHE", os.path.join(os.path.dirname(os.path.dirname(__file__)), "build", "test-cache"))
_data = tempfile.TemporaryDirectory()
os.environ["ECOEPI_DATA"] = _data.name
