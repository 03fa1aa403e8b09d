"""The menu bar."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMenu

from core.output.model_files import MODEL_WRITERS
from gui import dialogs, theme
from gui import export_commands as exports
from gui.documents import recent_files
from gui.help import show_about, show_guide

if TYPE_CHECKING:
    from gui.window import MainWindow

_Key = QKeySequence.StandardKey


def _add(menu: QMenu, text: str, action: Callable[[], Any], *keys: str | QKeySequence.StandardKey) -> QAction:
    item = menu.addAction(text)
    item.setShortcuts(list({QKeySequence(key).toString(): QKeySequence(key) for key in keys}.values()))
    item.triggered.connect(lambda: action())
    return item


def build_menus(window: MainWindow) -> None:
    bar = window.menuBar()
    _file_menu(bar.addMenu("&File"), window)
    _edit_menu(bar.addMenu("&Edit"), window)
    _view_menu(bar.addMenu("&View"), window)
    help_menu = bar.addMenu("&Help")
    _add(help_menu, "&Guide", lambda: show_guide(window), _Key.HelpContents)
    _add(help_menu, "&About EcoEpi", lambda: show_about(window))


def _file_menu(menu: QMenu, window: MainWindow) -> None:
    documents, exporter = window.documents, window.exporter
    _add(menu, "&New model…", window.authoring.new_model, _Key.New)
    _add(menu, "&Open…", documents.choose_file, _Key.Open)
    recent = menu.addMenu("Open &recent")

    def list_recent() -> None:
        recent.clear()
        for path in recent_files():
            _add(recent, str(path).replace("&", "&&"), partial(documents.open_file, path))
        recent.setEnabled(not recent.isEmpty())

    menu.aboutToShow.connect(list_recent)
    _add(menu, "&Save", documents.save, _Key.Save)
    _add(menu, "Save &as…", documents.save_as, "Ctrl+Shift+S")
    menu.addSeparator()
    _add(menu, "&Import parameter sets…", window.authoring.import_presets)
    _add(menu, "Import o&bserved time series…", window.authoring.choose_observations)
    menu.addSeparator()
    _add(menu, "&Export figure…", lambda: exporter.export_figure(window.current_view()), "Ctrl+E")
    _add(
        menu,
        "Export &data as CSV…",
        lambda: exporter.export_data(window.current_view().title, window.current_view().table),
        "Ctrl+Shift+E",
    )
    _add(menu, "Export equi&libria as CSV…", partial(exports.export_equilibria, window))
    _add(menu, "Export animation as &GIF…", partial(exports.export_animation, window))
    _add(menu, "Export all the &paper's figures…", window.paper.gallery.export_all)
    models = menu.addMenu("Export &model")
    for file_format in MODEL_WRITERS:
        _add(models, f"{dialogs.FILE_KINDS[file_format]}…", partial(exports.export_model, window, file_format))
    _add(menu, "&Write a report…", partial(exports.export_report, window), "Ctrl+Shift+R")
    menu.addSeparator()
    _add(menu, "&Quit", window.close, "Ctrl+Q")


def _edit_menu(menu: QMenu, window: MainWindow) -> None:
    session, portrait = window.session, window.explore.portrait
    undo, redo = (
        _add(menu, "&Undo", session.undo, _Key.Undo),
        _add(menu, "&Redo", session.redo, "Ctrl+Shift+Z", "Ctrl+Y"),
    )

    def describe() -> None:
        for item, verb, steps in ((undo, "&Undo", session.undo_steps), (redo, "&Redo", session.redo_steps)):
            item.setEnabled(bool(steps))
            item.setText(f"{verb} {steps[-1][0]}" if steps else verb)

    session.observe(describe)
    describe()
    menu.addSeparator()
    _add(menu, "&Copy figure", lambda: window.exporter.copy_figure(window.current_view()), "Ctrl+Shift+C")
    menu.addSeparator()
    _add(menu, "Edit the &model…", window.authoring.edit_model, "Ctrl+M")
    _add(menu, "&Add a preset…", window.authoring.add_preset, "Ctrl+D")
    _add(menu, "Remove this pre&set", window.authoring.remove_preset)
    _add(menu, "Remove the &observations", window.authoring.remove_observations)
    menu.addSeparator()
    _add(menu, "Reset all &values", lambda: session.change(session.model.with_defaults(), "reset all values"), "Ctrl+R")
    _add(menu, "&Pin this run", portrait.pin_run, "Ctrl+P")
    _add(menu, "Clear pinned and e&xtra runs", portrait.clear_runs)
    _add(menu, "S&top computing", window.status.cancel_all, "Esc")


def _view_menu(menu: QMenu, window: MainWindow) -> None:
    for index in range(window.tabs.count()):
        _add(
            menu,
            window.tabs.tabText(index),
            partial(window.tabs.setCurrentIndex, index),
            f"Ctrl+{index + 1}",
        )
    menu.addSeparator()
    _add(menu, "&Play or pause", window.explore.playback.toggle, "Ctrl+Space")
    _add(menu, "&Fit to the data", lambda: window.current_view().reset_zoom(), "Ctrl+0")
    menu.addSeparator()
    themes, group = menu.addMenu("&Theme"), QActionGroup(menu)

    def use(choice: str) -> None:
        dialogs.settings().setValue("theme", choice)
        theme.apply_theme(choice)

    for choice in theme.CHOICES:
        item = _add(themes, choice.capitalize(), partial(use, choice))
        item.setCheckable(True)
        item.setChecked(choice == dialogs.settings().value("theme", "system"))
        group.addAction(item)
    _add(menu, "Reset the &layout", window.reset_layout)
