"""The File menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from core.output.model_files import MODEL_WRITERS
from gui import dialogs, preferences
from gui.documents import Documents
from gui.documents.authoring import Authoring
from gui.menus.exports import ExportCommands
from gui.menus.items import Key, add_item


def fill_file_menu(
    menu: QMenu, documents: Documents, authoring: Authoring, exports: ExportCommands, close: Callable[[], bool]
) -> None:
    add_item(menu, "&New model…", authoring.new_model, Key.New)
    add_item(menu, "&Open…", documents.choose_file, Key.Open)
    menu.aboutToShow.connect(partial(_list_recent, menu.addMenu("Open &recent"), documents))
    add_item(menu, "&Save", documents.save, Key.Save)
    add_item(menu, "Save &as…", documents.save_as, "Ctrl+Shift+S")
    menu.addSeparator()
    add_item(menu, "&Import parameter sets…", authoring.import_presets)
    add_item(menu, "Import o&bserved time series…", authoring.choose_observations)
    menu.addSeparator()
    _add_exports(menu, exports)
    menu.addSeparator()
    add_item(menu, "&Quit", close, "Ctrl+Q")


def _list_recent(menu: QMenu, documents: Documents) -> None:
    menu.clear()
    for path in preferences.recent_files():
        add_item(menu, str(path).replace("&", "&&"), partial(documents.open_file, path))
    menu.setEnabled(not menu.isEmpty())


def _add_exports(menu: QMenu, exports: ExportCommands) -> None:
    add_item(menu, "&Export figure…", exports.figure, "Ctrl+E")
    add_item(menu, "Export a panel fig&ure (a), (b), (c)…", exports.panel_figure)
    add_item(menu, "Export &data as CSV…", exports.data, "Ctrl+Shift+E")
    add_item(menu, "Export equi&libria as CSV…", exports.equilibria)
    add_item(menu, "Export derived &formulas as CSV…", exports.formulas)
    add_item(menu, "Export animation as &GIF…", exports.animation)
    add_item(menu, "Export all the &paper's figures…", exports.paper_figures)
    models = menu.addMenu("Export &model")
    for file_format in MODEL_WRITERS:
        add_item(models, f"{dialogs.FILE_KINDS[file_format]}…", partial(exports.model, file_format))
    add_item(menu, "&Write a report…", exports.report, "Ctrl+Shift+R")
