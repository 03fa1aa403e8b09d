"""The animation's clock and its controls."""

import time
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QSlider, QWidget

from core import limits
from core.analysis.presentation import suggested_duration
from core.model.settings.view import ViewSettings
from gui.jobs.worker import Worker
from gui.session import Session
from gui.widgets import Choice, NumberField, button, row, tip

_SPEEDS = (0.1, 0.25, 0.5, 1.0, 2.0, 4.0)
_SECONDS_PER_RUN = 20.0
_FRAME_MILLISECONDS = 16
_POSITIONS = 10_000


class Playback(QWidget):
    """`position` is the share of the run that has been played; at 1 the whole run is on show."""

    moved = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.position = 1.0
        self._last_tick = 0.0
        self._timer = QTimer(self, interval=_FRAME_MILLISECONDS, timerType=Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._tick)
        self.play = button("▶ Play", "Play or pause the animation (Ctrl+Space).", self.toggle)
        self.play.setFixedWidth(self.play.fontMetrics().horizontalAdvance("❚❚ Pause") + 16)
        self.scrubber = QSlider(Qt.Orientation.Horizontal)
        self.scrubber.setMaximum(_POSITIONS)
        self.scrubber.setValue(_POSITIONS)
        self.scrubber.setSingleStep(_POSITIONS // 500)
        self.scrubber.setPageStep(_POSITIONS // 20)
        tip(self.scrubber, "Drag to move through time.")
        self.scrubber.actionTriggered.connect(lambda: self.seek(self.scrubber.sliderPosition() / _POSITIONS))
        speeds = [(str(speed), f"{speed:g}×") for speed in _SPEEDS]
        self.speed = Choice(
            "The speed of the animation.", lambda key: session.adjust(ViewSettings, speed=float(key)), speeds
        )
        self.duration = NumberField(
            "duration",
            "How long each run lasts, in the model's units of time. Empty it to have one chosen from the run.",
            self._set_duration,
            6,
        )
        self.duration.allow_empty("", self.choose_duration)
        self._chooser = Worker(self, "Choosing a duration")
        self.setLayout(row(self.play, (self.scrubber, 1), self.speed, "duration", self.duration))
        session.observe(self._refresh)
        self._refresh()

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def offer_playing(self, offered: bool) -> None:
        if self.playing and not offered:
            self.toggle()
        for widget in (self.play, self.scrubber, self.speed):
            widget.setEnabled(offered)

    def _refresh(self) -> None:
        self.duration.show_number(self._session.model.duration)
        self.speed.choose(str(self._session.model.view.speed))

    def _set_duration(self, duration: float) -> None:
        limits.require_duration(duration, "The duration")
        self._session.adjust(ViewSettings, duration=duration)

    def choose_duration(self) -> None:
        asked = self._session.model

        def take(duration: float) -> None:
            if self._session.model.system == asked.system:
                self._set_duration(duration)

        self._chooser.submit(partial(suggested_duration, asked), take, self.duration.complained.emit)

    def toggle(self) -> None:
        if self.playing:
            self._timer.stop()
        else:
            self._last_tick = time.monotonic()
            self._timer.start()
            self.seek(self.position % 1)
        self.play.setText("❚❚ Pause" if self.playing else "▶ Play")

    def seek(self, position: float) -> None:
        self.position = position
        self.scrubber.setValue(round(position * _POSITIONS))
        self.moved.emit()

    def _tick(self) -> None:
        now = time.monotonic()
        played = (now - self._last_tick) * abs(self._session.model.view.speed) / _SECONDS_PER_RUN
        self._last_tick = now
        if not self.scrubber.isSliderDown():
            self.seek(min(1.0, self.position + played))
            if self.position == 1:
                self.toggle()
