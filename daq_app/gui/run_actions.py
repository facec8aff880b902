"""What can be done with stored runs: replay, report and export. The work is done off the window's thread."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import QUrl
from PySide6.QtGui import QDesktopServices
from PySide6.QtWidgets import QMenu, QPushButton, QWidget

from daq_app.gui import style
from daq_app.gui.page import Page
from daq_app.gui.report_dialog import ReportDialog
from daq_app.gui.worker import EXPECTED, Job
from daq_app.reports import write_report
from daq_app.reports.after_plan import Told, wanted_report, write_wanted
from daq_app.reports.request import Request, beside, last_request
from daq_app.rig.model import Rig
from sessions.spans import Snapshot
from sessions.store import read_run


class RunActions(QWidget):
    def __init__(self, page: Page, chosen: Callable[[], Sequence[Path]], *, replay: bool = True) -> None:
        super().__init__()
        self._page = page
        self._chosen = chosen
        self._ending: tuple[str, style.Tone] = ("", "good")
        self.job = Job(self)
        self.job.told.connect(lambda text: page.announce(text, "waiting"))
        self.job.ended.connect(self._finish)
        self.replay_button = style.button(
            "Replay", lambda: page.navigator.open_stored(chosen()[0]), icon="play-circle-outline"
        )
        self.report_button = QPushButton(style.icon("file-document-outline"), "Report")
        self.report_button.setMenu(kinds := QMenu(self))
        kinds.addAction("PDF", lambda: self._report(".pdf"))
        kinds.addAction("Web page (HTML)", lambda: self._report(".html"))
        kinds.addSeparator()
        kinds.addAction("With a conclusion, corrections or the appendix…", self._ask_about_report)
        self.dialog: ReportDialog | None = None
        self.export_button = QPushButton(style.icon("table-arrow-right"), "Export")
        self.export_button.setMenu(menu := QMenu(self))
        menu.addAction("Excel workbook", lambda: self._export(".xlsx"))
        menu.addAction("CSV", lambda: self._export(".csv"))
        menu.addAction("CSV with decimal commas", lambda: self._export(".csv", decimal_comma=True))
        buttons = [self.report_button, self.export_button]
        layout = style.row(self.replay_button, *buttons) if replay else style.row(*buttons)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)

    def exclude(self, point_s: float, reason: str) -> None:
        """A sealed run is never changed, so this makes a revision of it, and opens that."""
        from daq_app.replay.reanalysis import Corrections, revise

        run = self._chosen()[0]
        self._start(
            "Making a revision with that change…",
            lambda _: revise(read_run(run), Corrections(exclusions={point_s: reason})).path,
        )

    def write_plans_report(self, rig: Rig, said: str, tone: style.Tone) -> None:
        """If a plan of the run asked for one. What was `said` of its ending stays: it may be a warning."""
        run = self._chosen()[0]
        if not (wanted := wanted_report(rig, run)):
            return
        self._ending = said, tone
        self._page.announce(f"{said} Writing the report…", tone)
        self.job.start(lambda _: write_wanted(wanted, run))

    def _report(self, suffix: str) -> None:
        """With whatever was last added to a report on these runs."""
        self._write(self._chosen(), suffix, None)

    def _ask_about_report(self) -> None:
        runs = self._chosen()
        try:
            headers = [read_run(run).header for run in runs]
        except EXPECTED as error:
            self._page.announce(str(error))
            return
        if self.dialog:
            self.dialog.deleteLater()
        self.dialog = ReportDialog(self, headers, partial(self._write, runs))
        self.dialog.show()

    def _write(self, runs: Sequence[Path], suffix: str, request: Request | None) -> None:
        def work(tell: Callable[[str], None]) -> Path:
            out = beside(runs[0], suffix, "_compared" if len(runs) > 1 else "")
            write_report(runs, out, request=request or last_request([read_run(run).header for run in runs]))
            return out

        self._start("Writing the report…", work)

    def _export(self, suffix: str, *, decimal_comma: bool = False) -> None:
        run = self._chosen()[0]

        def work(tell: Callable[[str], None]) -> Path:
            def progress(doing: str, share: float) -> None:
                tell(f"{doing}: {share:.0%}")

            from sessions.export import export_run

            out = beside(run, suffix)
            return export_run(Snapshot(run), out, decimal_comma=decimal_comma, progress=progress)[0]

        self._start("Exporting…", work)

    def _start(self, doing: str, work: Callable[[Callable[[str], None]], Path]) -> None:
        if self.job.busy:
            self._page.announce("Another file is still being written. Try again when it is done.", "waiting")
        else:
            self._page.announce(doing, "waiting")
            self.job.start(work)

    def _finish(self, written: Path | Told | None, problem: str | None) -> None:
        if isinstance(written, Told):
            said, tone = self._ending
            if self.isVisibleTo(self._page):  # otherwise a new recording has begun
                self._page.announce(
                    f"{said} {written.text}",
                    tone if written.written or tone in ("bad", "danger") else "waiting",
                )
            return
        self._page.announce(problem or f"Wrote {written}", "bad" if problem else "good")
        if written and written.suffix == ".h5":
            if self.isVisible():  # otherwise a new recording has begun, which opening it would end
                self._page.navigator.open_stored(written)
        elif written:
            QDesktopServices.openUrl(QUrl(written.absolute().as_uri()))
