"""The main window, which holds one page at a time. Each is imported when first opened, for a quick start."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from PySide6.QtCore import QByteArray, QCoreApplication, QSize, Qt, QTimer
from PySide6.QtGui import QCloseEvent, QKeySequence, QResizeEvent, QShortcut
from PySide6.QtWidgets import QApplication, QMainWindow, QMessageBox

from daq_app.acquisition.run import Outcome, Run
from daq_app.design.catalogue import DesignStudy
from daq_app.gui import style
from daq_app.gui.frame import RAIL_WIDTH, Frame, saved_theme
from daq_app.gui.garbage import Collector
from daq_app.gui.page import Page, settings
from daq_app.gui.remote import Away
from daq_app.gui.start_screen import StartScreen
from daq_app.gui.worker import EXPECTED
from daq_app.recent import remember
from daq_app.replay.player import Player
from daq_app.rig.model import Rig
from sessions.spans import Snapshot

if TYPE_CHECKING:
    from daq_app.gui.help.panel import HelpPanel
    from daq_app.gui.run.recording_page import RecordingPage

_SIZE = QSize(1346, 700)  # inside a 1366 × 768 screen, with its title and task bars
_FRAME = QSize(20, 30)
_REPLAY_SPEED = 60.0
_MOMENT_MS = 100
_HELP_WIDTH = 780


class MainWindow(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        style.apply_theme(saved_theme())
        self._collector = Collector(self, lambda: self.page.drives)
        self.away = Away(self)
        self.page = Page(self, "thermorig")
        self.question: QMessageBox | None = None
        self.help: HelpPanel | None = None
        QShortcut(QKeySequence("F1"), self, self.toggle_help)
        self._run_page: RecordingPage | None = None  # while it is the one on show
        self.resize(_SIZE.boundedTo(self.screen().availableSize() - _FRAME))
        if isinstance(geometry := settings().value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        if app := QCoreApplication.instance():  # when Windows shuts down, this is the only warning
            app.aboutToQuit.connect(self._end_work)

    @property
    def recording(self) -> "RecordingPage | None":
        page = self._run_page
        return page if page and page.recording else None

    @property
    def outcome(self) -> Outcome | None:
        """Of the run on show."""
        if (page := self._run_page) is None:
            return None
        return Outcome(page.run.path, "failed") if page.failed else page.outcome

    def go_home(self) -> None:
        self._unless_unsaved(lambda: self._show(StartScreen(self)))
        # Nearly every next step needs the plots, so they are loaded while the start screen is being read.
        QTimer.singleShot(_MOMENT_MS, self, lambda: import_module("daq_app.gui.run.screen"))

    def open_page(self, make: Callable[[], Page], note: str = "") -> None:
        self._unless_unsaved(lambda: self._try(lambda: self._show(make(), note)))

    def open_wizard(self) -> None:
        from daq_app.gui.wizard.page import WizardPage

        self.open_page(lambda: WizardPage(self))

    def open_connect(self, path: Path) -> None:
        from daq_app.gui.wizard.connect_page import ConnectPage

        self.open_page(lambda: ConnectPage(self, path))
        _remember_rig(path)

    def open_run(self, run: Run, start: bool) -> None:
        from daq_app.gui.run.recording_page import RecordingPage

        self._show(page := RecordingPage(self, run), " (simulated)" if run.options.simulate else "")
        self._run_page = page
        if not run.rig.is_template:
            _remember_rig(Path(run.rig.source))
        self.repaint()  # starting loads the fluid properties, which holds up the window for a moment
        page.start() if start else page.watch()

    def open_setup(self, path: Path, simulate: bool = False) -> None:
        from daq_app.gui.setup.page import SetupPage
        from daq_app.rig.document import RigDocument

        self._try(lambda: self._show(SetupPage(self, RigDocument(path), simulate)))
        if isinstance(self.page, SetupPage):
            _remember_rig(path)

    def open_stored(self, path: Path) -> None:
        def open_at_its_end() -> None:
            player = Player(Snapshot(path))
            player.seek(player.times[-1])
            self.open_replay(player, _REPLAY_SPEED, playing=False)
            remember(path)

        self._try(open_at_its_end)

    def open_replay(self, player: Player, speed: float, *, playing: bool = True) -> None:
        from daq_app.gui.run.replay_page import ReplayPage

        self._show(ReplayPage(self, player, speed, playing=playing))

    def open_import(self, path: Path) -> None:
        from daq_app.gui.import_page import ImportPage

        self._show(ImportPage(self, path))

    def open_design(self, study: DesignStudy) -> None:
        from daq_app.gui.design_page import DesignPage

        self._show(DesignPage(self, study))

    def open_calibration(self, rig: Rig, simulate: bool) -> None:
        from daq_app.gui.calibration.page import CalibrationPage

        self._try(
            lambda: self._show(CalibrationPage(self, rig, simulate), " (simulated)" if simulate else "")
        )

    def toggle_help(self) -> None:
        from daq_app.gui.help.panel import HelpPanel

        self.help = self.help or HelpPanel(self)
        self.help.setVisible(self.help.isHidden())
        if self.help.isVisible():
            self._place_help()
            self.help.open(self.page.topic)
            self.help.search.setFocus()

    def close_help(self) -> None:
        if self.help:
            self.help.hide()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._place_help()

    def stop_from_outside(self) -> None:
        """From a signal handler, on any thread. The outputs must not wait for the window."""
        self.page.stop_from_outside()

    def quit(self) -> None:
        """Stop any recording, and close once it is sealed."""
        if page := self.recording:
            page.finished.connect(self.close)
            page.run.stop_unless_stopping()
            page.show_stopping()
        else:
            self.page.stop_and_wait()
            self.close()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        if self.recording and self.recording.run.options.simulate:
            self.recording.stop()
            self.quit()
        elif self.recording:  # a stray click must not end a night's run
            self.ask(
                "A run is being recorded. Stop it and close the window?",
                {"Stop and close": self._stop_and_close},
                "Keep recording",
            )
        elif self.page.calibrating:
            self.ask(
                "A calibration is under way. Stop it, and keep its levels?",
                {"Stop it": self.page.stop_from_outside},
                "Go on",
            )
        elif self.page.unsaved:
            self._unless_unsaved(self._close_for_good)
        else:
            self.page.stop_and_wait()
            settings().setValue("geometry", self.saveGeometry())
            self._collector.hand_back()
            event.accept()

    def _place_help(self) -> None:
        if self.help:
            top = self.page.headroom
            self.help.setGeometry(
                RAIL_WIDTH, top, min(_HELP_WIDTH, self.width() * 3 // 5), self.height() - top
            )
            self.help.raise_()

    def _stop_and_close(self) -> None:
        """It stays open over any problem, which may be a heater that is still on."""
        if page := self.recording:
            page.finished.connect(
                lambda: QApplication.beep() if page.outcome and page.outcome.problem else self.close(),
                Qt.ConnectionType.SingleShotConnection,
            )
            page.stop()

    def _end_work(self) -> None:
        self.page.stop_and_wait()

    def _close_for_good(self) -> None:
        self._show(Page(self, "thermorig"))
        self.close()

    def _show(self, page: Page, note: str = "") -> None:
        self.withdraw_question()  # its answers were meant for the page that is going
        self.page.stop_and_wait()
        if old := self.takeCentralWidget():
            old.hide()  # or it may come up as a window of its own, and take the keys
            old.deleteLater()  # one of its buttons may be what is calling
        self.page, self._run_page = page, None
        self.frame = Frame(page, self.toggle_help)
        self.setCentralWidget(self.frame)
        self.frame.show()
        (page.focusWidget() or page).setFocus()  # and not the first button, which Space would press
        self.close_help()
        self.setWindowTitle(f"{page.title}{note} – thermorig".removeprefix("thermorig – "))

    def _try(self, action: Callable[[], None]) -> None:
        try:
            action()
        except EXPECTED as error:
            self.page.announce(str(error))

    def _unless_unsaved(self, go: Callable[[], None]) -> None:
        page = self.page
        if page.unsaved:
            save = {"Save": lambda: go() if page.save() else None} if page.offers_to_save else {}
            self.ask(page.unsaved_text, {**save, "Discard": go}, "Stay")
        else:
            go()

    def withdraw_question(self) -> None:
        if self.question:
            self.question.hide()
            self.question.deleteLater()
            self.question = None

    def ask(self, text: str, answers: dict[str, Callable[[], object]], refusal: str) -> None:
        """The question blocks nothing, the emergency stop least of all."""
        self.withdraw_question()
        question = self.question = QMessageBox(self)
        question.setWindowTitle("thermorig")
        question.setTextFormat(Qt.TextFormat.PlainText)
        question.setText(text)
        for answer, action in answers.items():
            question.addButton(answer, QMessageBox.ButtonRole.AcceptRole).clicked.connect(
                lambda _=False, act=action: act()
            )
        question.setDefaultButton(question.addButton(refusal, QMessageBox.ButtonRole.RejectRole))
        question.setModal(False)
        question.show()


def _remember_rig(path: Path) -> None:
    if path.is_file():
        settings().setValue("last-rig", str(path.absolute()))
