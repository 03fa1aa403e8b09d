"""Opening and saving, and the questions that keep work from being lost."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core import limits
from core.analysis.presentation import presented
from core.control import Control
from core.files import read_text, write_atomically
from core.model.library import IMPORTED_SUFFIXES, PASTED_SUFFIXES, SUFFIX, built_in_models, is_pasted, load_model_file
from core.model.model import Model
from core.model.writer import write_document
from gui import dialogs, preferences
from gui.documents import recovery
from gui.exporting.exporter import Exporter
from gui.jobs.worker import Worker
from gui.session import Session, Snapshot


def built_in_snapshot(key: str) -> Snapshot:
    return Snapshot(built_in_models()[key], built_in_models()[key], None, key)


def _is_imported(path: Path) -> bool:
    return path.suffix.lower() in IMPORTED_SUFFIXES


def _content_of(path: Path, control: Control) -> Model | str:
    if path.suffix.lower() in PASTED_SUFFIXES and is_pasted(path, text := read_text(path, limits.DOCUMENT_BYTES)):
        return text
    model = load_model_file(path)
    return presented(model, control) if _is_imported(path) else model


class Documents(QObject):
    said = Signal(str)
    text_opened = Signal(str, object)  # a paper's text or a script, and its path: for the user to confirm

    def __init__(self, window: QWidget, session: Session, exporter: Exporter) -> None:
        super().__init__(window)
        self._window, self._session, self._exporter = window, session, exporter
        self.recovery = recovery.Recovery(self, session)
        self.reader = Worker(self, "Reading")

    @property
    def at_risk(self) -> bool:
        """Moving a built-in model's sliders is not worth a question: undo and the next start bring them back."""
        now = self._session.now
        own_presets = now.saved is not None and now.model.presets != now.saved.presets
        return (not now.built_in or own_presets) and self._session.modified

    def when_safe(self, then: Callable[[], Any]) -> None:
        if not self.at_risk:
            then()
            return
        answers = {"Save": lambda: self.save(then), "Don't save": then, "Cancel": None}
        dialogs.ask(self._window, "Unsaved changes", f"Save the changes to “{self._session.model.name}”?", answers)

    def open_built_in(self, key: str) -> None:
        self.when_safe(lambda: self._session.open(built_in_snapshot(key), "choose a model"))

    def choose_file(self) -> None:
        patterns = " ".join(f"*{suffix}" for suffix in (SUFFIX, *IMPORTED_SUFFIXES, ".R"))
        dialogs.ask_file_to_open(self._window, "Open a model", f"Models ({patterns})", self.open_file)

    def open_file(self, path: Path) -> None:
        path = path.absolute()

        def show(model: Model) -> None:
            # An imported file is never written over: Save asks for a name of our own kind.
            self._session.open(Snapshot(model, model, None if _is_imported(path) else path), "open a file")
            preferences.remember_file(path)
            self.said.emit(f"Opened {path}")

        def opened(content: Model | str) -> None:
            if isinstance(content, Model):
                self.when_safe(lambda: show(content))
            else:
                preferences.remember_file(path)
                self.text_opened.emit(content, path)

        self.reader.submit(partial(_content_of, path), opened, partial(dialogs.warn, self._window))

    def read(self, work: Callable[[], Any], then: Callable[[Any], None]) -> None:
        self.reader.submit(lambda _: work(), then, lambda message: dialogs.warn(self._window, message))

    def save(self, then: Callable[[], Any] | None = None) -> None:
        if path := self._session.now.path:
            self.save_to(path, then)
        else:
            self.save_as(then)

    def save_as(self, then: Callable[[], Any] | None = None) -> None:
        dialogs.ask_file_to_save(
            self._window, "Save as", self._exporter.stem(""), (SUFFIX[1:],), lambda path: self.save_to(path, then)
        )

    def save_to(self, path: Path, then: Callable[[], Any] | None = None) -> None:
        snapshot = self._session.now
        if _is_imported(path):
            dialogs.warn(
                self._window, f"Documents end in {SUFFIX}. For another program's file, use File, Export model."
            )
            return

        def saved(_: None) -> None:
            self._session.mark_saved(snapshot, path)
            preferences.remember_file(path)
            self.said.emit(f"Saved {path}")
            if then:
                then()

        self._exporter.run(lambda _: write_atomically(path, write_document(snapshot.model)), saved)

    def offer_recovery(self) -> None:
        for copy in recovery.abandoned_copies():
            if snapshot := recovery.read_copy(copy):
                self._offer(copy, snapshot)
                return

    def _offer(self, copy: Path, snapshot: Snapshot) -> None:
        def restore() -> None:
            self._session.open(snapshot, "recover work")
            self.recovery.adopt(copy)

        text = f"EcoEpi ended before your changes to “{snapshot.model.name}” were saved. Restore them?"
        answers = {
            "Restore": lambda: self.when_safe(restore),
            "Discard": lambda: copy.unlink(missing_ok=True),
            "Ask me next time": None,
        }
        dialogs.ask(self._window, "Unsaved work", text, answers)
