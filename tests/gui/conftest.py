import gc

import pytest

from core.files import data_folder
from gui.app import prepare_application
from gui.documents import built_in_snapshot
from gui.session import Session
from gui.window import MainWindow
from tests.gui.driver import Driver


@pytest.fixture(scope="session")
def application(qapp):
    prepare_application(qapp)
    return qapp


@pytest.fixture
def app(application, qtbot, tmp_path, monkeypatch):
    """The real window on prey-sis, with its first picture drawn."""
    monkeypatch.setenv("ECOEPI_DATA", str(tmp_path / "data"))
    data_folder.cache_clear()
    window = MainWindow(Session(built_in_snapshot("prey-sis")))
    window.resize(1366, 740)
    window.show()
    driver = Driver(window)
    driver.settle()
    yield driver
    window.shut_down()
    assert all(worker.close(30) for worker in window.status.workers)
    window.hide()
    window.deleteLater()
    qtbot.wait(1)
    gc.collect()
