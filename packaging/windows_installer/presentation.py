"""What the Start menu shows: the icon, and the manual as pages for a browser."""

import html
import io
import re
from pathlib import Path

from daq_app.gui.help.manual import CONTENTS, page_html
from windows_installer import notices
from windows_installer.tools import ROOT

_DRAWING = ROOT / "daq_app" / "gui" / "style" / "images" / "thermorig.svg"
_ICON_SIZES = (16, 20, 24, 32, 40, 48, 64, 256)
_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>{title} – thermorig</title>
<style>
body {{ font: 16px/1.5 "Segoe UI", sans-serif; max-width: 58em; margin: 1.5em auto; padding: 0 1em; }}
a[href] {{ color: #1f4f96; }} img {{ max-width: 100%; }} table {{ border-collapse: collapse; margin: 1em 0; }}
th, td {{ text-align: left; vertical-align: top; border-bottom: 1px solid #d5d9e0; }}
td.code {{ background: #f0f2f5; border: none; }} pre {{ margin: 0; white-space: pre-wrap; }}
</style>
<nav><a href="index.html">Contents</a> · <a href="../{notices}">Third-party licences</a></nav>
{body}</html>
"""


def write_manual(folder: Path) -> None:
    folder.mkdir()
    for name in (CONTENTS, *(path.name for path in (ROOT / "docs").glob("*.md"))):
        body = re.sub(
            r'href="[^":#]*?([^":#/]+\.md)', lambda link: f'href="{_page(link[1])}', page_html(name)
        )
        body = body.replace('src="images/', 'src="../lib/daq_app/manual/images/')  # where Help has them
        title = html.escape(html.unescape(re.sub(r"<[^>]*>", "", body.partition("</h1>")[0])))
        (folder / _page(name)).write_text(_PAGE.format(title=title, notices=notices.NAME, body=body), "utf-8")


def _page(name: str) -> str:
    return "index.html" if name == CONTENTS else f"{name.removesuffix('.md')}.html"


def write_icon(path: Path) -> None:
    from PIL import Image
    from PySide6.QtCore import QBuffer, QSize
    from PySide6.QtGui import QImageReader, QImageWriter

    pictures = []
    for size in _ICON_SIZES:
        reader, png = QImageReader(str(_DRAWING)), QBuffer()
        reader.setScaledSize(QSize(size, size))
        QImageWriter(png, b"png").write(reader.read())
        pictures.append(Image.open(io.BytesIO(png.data().data())))
    pictures[-1].save(path, sizes=[one.size for one in pictures], append_images=pictures[:-1])
