"""Commands that change what a document holds: its equations, its presets and its observations."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QWidget

from core.errors import InputError
from core.model.imports import read_observations, read_presets, with_presets
from core.model.library import example_models
from core.model.model import Model, Preset
from core.model.settings.view import ViewSettings
from core.model.tables import TABLE_SUFFIXES
from gui import dialogs
from gui.documents import Documents
from gui.jobs.worker import Worker
from gui.session import Session, Snapshot

if TYPE_CHECKING:
    from core.model.pasted.result import Translation
    from gui.editor import Editor

_TABLES = f"Tables ({' '.join('*' + suffix for suffix in TABLE_SUFFIXES)} *.txt)"


class Authoring(QObject):
    said = Signal(str)

    def __init__(self, window: QWidget, session: Session, documents: Documents) -> None:
        super().__init__(window)
        self._window, self._session, self._documents = window, session, documents
        self._typesetter = Worker(self, "Typesetting")
        self._reader = Worker(self, "Reading the model")
        documents.text_opened.connect(self.take_text)

    def _editor(self, model: Model, name: str) -> Editor:
        from gui.editor import Editor

        dialogs.launch(editor := Editor(self._window, model, name, self._typesetter, self._reader))
        return editor

    def new_model(self) -> None:
        def begin() -> None:
            seed = next(iter(example_models().values()))
            parameters, states = (
                {key: replace(quantity, label="", low=None, high=None, guessed=True) for key, quantity in group.items()}
                for group in (seed.parameters, seed.states)
            )
            self._new_editor(Model("", seed.equations, parameters, states), "My model").text.selectAll()

        self._documents.when_safe(begin)

    def _new_editor(self, seed: Model, name: str) -> Editor:
        editor = self._editor(seed, name)
        editor.applied.connect(lambda model: self._session.open(Snapshot(model, None), "make a new model"))
        return editor

    def paste(self) -> None:
        if text := QGuiApplication.clipboard().text().strip("\n"):
            self.take_text(text, None)
        else:
            self.said.emit("Copy a model's equations, a script or a figure's caption first.")

    def take_text(self, source: str, path: Path | None) -> None:
        """Equations are a new model, and values alone a preset for this one."""
        from core.model.pasted import translate
        from gui.editor.caption import CaptionDialog

        model, suffix = self._session.model, path.suffix if path else ""

        def begin() -> None:
            self._new_editor(Model("", {}, {}, {}), path.stem if path else "My model").paste(source, suffix)

        def offer(translation: Translation) -> None:
            if translation.values_only and (translation.text or not path):
                dialogs.launch(dialog := CaptionDialog(self._window, model, source, suffix, self._reader))
                dialog.applied.connect(self._use_preset)
            else:
                self._documents.when_safe(begin)

        self._documents.read(lambda: translate(source, suffix=suffix, into=model), offer)

    def _use_preset(self, preset: Preset) -> None:
        self._add_presets([preset], use_last=True)

    def edit_model(self) -> None:
        from core.model.revision import as_own_copy

        now = self._session.now

        def use(model: Model) -> None:
            if now.built_in:
                self._session.open(Snapshot(as_own_copy(model, now.model), None), "edit a copy")
            else:
                self._session.change(model, "edit the model")

        self._editor(now.model, f"{now.model.name}, my copy" if now.built_in else now.model.name).applied.connect(use)

    def open_example(self, key: str) -> None:
        model = example_models()[key]
        self._documents.when_safe(lambda: self._session.open(Snapshot(model, model), "open an example"))

    def add_preset(self) -> None:
        def named(label: str) -> None:
            if label.strip():
                self._add_presets([Preset(label.strip(), self._session.model.values)])

        dialogs.ask_text(self._window, "Add a preset", "A name for the current values:", "", named)

    def _add_presets(self, presets: list[Preset], use_last: bool = False) -> None:
        try:
            model = with_presets(
                self._session.model,
                [
                    Preset(p.label, {k: v for k, v in p.values.items() if k in self._session.model.quantities})
                    for p in presets
                ],
            )
        except InputError as error:
            dialogs.warn(self._window, str(error))
            return
        last = next(key for key, preset in model.presets.items() if preset.label == presets[-1].label)
        chosen = model.with_preset(last) if use_last else model.adjusted(ViewSettings, preset=last)
        self._session.change(chosen, "add presets")
        self.said.emit(f"Added {len(presets)} preset{'s' * (len(presets) > 1)}.")

    def remove_preset(self) -> None:
        model = self._session.model
        if not model.current_preset:
            self.said.emit("Choose the preset to remove first.")
        self._session.change(
            replace(model, presets={k: p for k, p in model.presets.items() if k != model.current_preset}),
            "remove a preset",
        )

    def import_presets(self) -> None:
        model = self._session.model
        dialogs.ask_file_to_open(
            self._window,
            "Import parameter sets",
            _TABLES,
            lambda path: self._documents.read(lambda: read_presets(path, model), self._add_presets),
        )

    def choose_observations(self) -> None:
        dialogs.ask_file_to_open(self._window, "Import observed time series", _TABLES, self.import_observations)

    def import_observations(self, path: Path) -> None:
        model = self._session.model

        def show(series: dict) -> None:
            self._observe(series)
            times = [time - one.get("from", 0) for one in series.values() for time in one["t"]]
            dated = next((one for one in series.values() if one.keys() & {"origin", "from"}), None)
            origin = f" Time 0 is {dated.get('origin') or format(dated['from'], 'g')}." if dated else ""
            hidden = times and min(times) > model.duration
            self.said.emit(
                f"Laid {len(times)} observations over the time series.{origin}"
                + " They lie beyond the run's duration: count time from 0, or run for longer." * bool(hidden)
            )

        self._documents.read(lambda: read_observations(path, model), show)

    def remove_observations(self) -> None:
        self._observe({})

    def _observe(self, series: dict) -> None:
        model = self._session.model
        sections = {key: section for key, section in model.sections.items() if key != "observed"}
        self._session.change(
            replace(model, sections=sections | ({"observed": series} if series else {})), "change the observations"
        )
