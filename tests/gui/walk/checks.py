"""What must hold of the window at any moment when it has caught up."""

from core.analysis.theory import formulas_key
from core.model.document import read_document
from core.model.writer import write_document
from gui.jobs.live import Live
from gui.jobs.questions import question_key
from gui.jobs.worker import Worker


def check_nothing_is_stale(walk):
    window, explorer = walk.window, walk.window.explorer
    walk.app.wait_for(lambda: not (explorer.runner.busy or explorer.solver.busy or window.verdict.live.worker.busy))
    model, scene = window.session.model, explorer.scene
    if not explorer.fault:
        assert question_key(scene.runs[0].model) == question_key(model) and len(scene.runs) == len(model.starts)
        assert scene.equilibria is None or question_key(scene.equilibria.model) == question_key(model)
    if window.verdict.live.current:
        assert question_key(window.verdict.live.result.model) == question_key(model)
    for live in (window.bifurcations.plot.live, window.maps.plot.live):
        for result in vars(live.result).values() if live.current and live.parent().isVisible() else ():
            assert result is None or result.model.system == model.system
    if (page := window.theory.built.get("Equilibria")) and page.isVisible():
        assert all(set(card.account.rest.present) <= model.states.keys() for card in page.cards)
        assert not page.live.finished or page.live.result.key == formulas_key(model)
    assert window.tabs.isTabVisible(window.tabs.indexOf(window.paper)) == ("paper" in model.sections)
    assert list(window.sidebar.form.rows) == list(model.quantities)
    assert set(window.findChildren(Worker)) <= set(window.status.workers)
    for live in window.findChildren(Live):
        if live.parent().isVisible() and live.current:
            assert repr(live._key) == repr(live._question()[0]), live.worker.activity
    assert read_document(write_document(model)) == model
