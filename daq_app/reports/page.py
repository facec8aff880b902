"""A document as one HTML page that needs no other file, no network and no script."""

import base64

import jinja2

from daq_app.reports import fonts
from daq_app.reports.document import TONES, Document, Heading, Picture

_LEAST_HEADINGS_FOR_CONTENTS = 4


def render(document: Document) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, "."),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    contents = [
        (number, block.text)
        for number, block in enumerate(document.blocks)
        if isinstance(block, Heading) and block.level == 1
    ]
    page = environment.get_template("page.html").render(
        document=document,
        contents=contents if len(contents) >= _LEAST_HEADINGS_FOR_CONTENTS else [],
        tones=TONES,
        kind_of=lambda block: type(block).__name__,
        source_of=_source_of,
    )
    return fonts.clean(page).encode()


def _source_of(picture: Picture) -> str:
    return "data:image/svg+xml;base64," + base64.b64encode(fonts.image_of(picture.figure, "svg")).decode()
