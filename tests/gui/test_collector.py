import gc
import weakref

from PySide6.QtCore import QObject

from gui.collector import Collector


class Loop:
    def __init__(self):
        self.itself = self


def test_old_garbage_waits_for_a_quiet_spell(application):
    collector = Collector(parent := QObject())
    collector.stop()
    gc.collect()
    gone = weakref.ref(loop := Loop())
    for _ in range(5):
        gc.collect(1)
    del loop
    busy = []
    for _ in range(15):
        busy += [[] for _ in range(200)]
        collector.tick()
    assert gone() is not None
    for _ in range(15):
        collector.tick()
    assert gone() is None
    parent.deleteLater()
