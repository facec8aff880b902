"""The application object, the options that commands share, and how trouble becomes an exit status.

Each command imports what it needs when it is called, so that --help is quick.
"""

import gc
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from daq_app.cli.arguments import expanded
from daq_app.cli.streams import prepare_streams
from daq_app.errors import BadInputError, FailureError

DONE, FAILED, BAD_INPUT, TRIPPED = 0, 1, 2, 3

app = typer.Typer(
    help="Runs heat-transfer rigs. Try: thermorig demo",
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

RigName = Annotated[str, typer.Argument(metavar="RIG", help="A rig file, or the name of a template.")]
RunFile = Annotated[Path, typer.Argument(metavar="RUN", help="A run's .h5 file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Sim = Annotated[bool, typer.Option("--sim", help="Use simulated hardware.")]
Headless = Annotated[bool, typer.Option("--headless", help="Use the terminal, not the window.")]
Seed = Annotated[int, typer.Option(metavar="N", help="The same seed gives the same simulated noise.")]
Duration = Annotated[str | None, typer.Option(metavar="TIME", help='Stop after this long, such as "2 h".')]
Faults = Annotated[
    list[str] | None,
    typer.Option(
        "--fault", metavar="FAULT", help='Simulate a fault, such as "daq unplugged at 5 min for 1 min".'
    ),
]
Notify = Annotated[
    list[str] | None,
    typer.Option("--notify", metavar="URL", help="Send messages to this Apprise URL. May be repeated."),
]

EXTRA_WORDS = {"allow_extra_args": True}  # for `refuse_extra_words`


def refuse_extra_words(context: typer.Context) -> None:
    """Typer would quote them all, and one may be an address with its password."""
    if any("://" in word for word in [*context.args, context.params.get("rig") or ""]):
        context.fail("Got an unexpected extra argument. Each address needs a --notify of its own.")
    if context.args:
        context.fail(f"Got unexpected extra argument(s) ({' '.join(context.args)})")


def collect_garbage_less_often() -> None:
    """At Python's own pace, that takes a tenth of the time to start."""
    gc.set_threshold(20_000)


def main() -> None:
    collect_garbage_less_often()
    prepare_streams()
    try:
        app(expanded(sys.argv[1:]) if sys.platform == "win32" else None, prog_name="thermorig")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or Python complains again on exit
        sys.exit(FAILED)
    except Exception as error:
        from daq_app.cli.output import complain
        from sessions.records import RunFileError

        if not isinstance(error, BadInputError | RunFileError | FailureError):
            raise
        complain(str(error))
        sys.exit(FAILED if isinstance(error, FailureError) else BAD_INPUT)
