import os
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pypdf import PdfReader

from daq_app.analysis.blocks import KeyValues, Notice, Paragraph, Table
from daq_app.errors import BadInputError
from daq_app.reports import page
from daq_app.reports.document import Document, Heading, Picture, Preformatted, new_figure
from daq_app.reports.writer import write_document

AWKWARD = r"<b>Größe</b> & $\nosuch{$ Δθ Жук {{7*7}}"
PLAIN = Document("Title", [Paragraph("Text")])


def everywhere(text):
    figure = new_figure()
    axes = figure.subplots()
    axes.semilogy([0, 1], [1, 1000], label=text)
    axes.set_xticks([0, 1], [text, "b"])
    axes.set_title(text)
    axes.legend()
    blocks = [
        Heading(text),
        Paragraph(text),
        Notice(text, "bad"),
        KeyValues([("Key", text)]),
        Table([text], [[text]], caption=text),
        Picture(figure, text),
        Preformatted(text),
    ]
    return Document(text, blocks, mark="SIMULATED")


def pages(path):
    return [one.extract_text() for one in PdfReader(path).pages]


def test_text_stays_text_in_a_page():
    write_document(everywhere(AWKWARD), Path("a.html"))
    html = Path("a.html").read_text(encoding="utf-8")
    assert html.count(r"&lt;b&gt;Größe&lt;/b&gt; &amp; $\nosuch{$ Δθ Жук {{7*7}}") == 12
    assert "<b>Größe" not in html
    assert html.count("src=") == html.count('src="data:') == 1


def test_text_stays_text_in_a_pdf_written_on_a_thread():
    with ThreadPoolExecutor() as pool:
        pool.submit(write_document, everywhere(AWKWARD), Path("a.PDF")).result()
    assert "".join(pages("a.PDF")).count(AWKWARD) == 11


@pytest.mark.parametrize("name", ["a.pdf", "a.html"])
def test_characters_without_a_glyph_do_not_stop_it(name):
    write_document(everywhere("水\0\ud800"), Path(name))
    assert "[U+6C34]" in pages(name)[0] if name == "a.pdf" else "水" in Path(name).read_text(encoding="utf-8")


def test_a_long_table_wraps_and_repeats_its_headings():
    rows = [[f"row{number}", "word " * 40] for number in range(70)] + [["tall", "long " * 2500 + "end"]]
    write_document(Document("T", [Table(["Name", "Words"], rows)], mark="SIMULATED"), Path("a.pdf"))
    texts = pages("a.pdf")
    assert len(texts) > 2
    assert all("Words" in text and "SIMULATED" in text for text in texts)
    assert "".join(texts).count("word") == 70 * 40
    assert "".join(texts).count("long") == 2500


@pytest.mark.parametrize(
    ("name", "said"),
    [
        ("old.html", "already exists"),
        ("a.docx", '".html" or ".pdf"'),
        (".", "is a folder"),
        ("old.html/a.html", "cannot be written"),
    ],
)
def test_an_unusable_name_is_refused(name, said):
    Path("old.html").write_text("mine", encoding="utf-8")
    with pytest.raises(BadInputError, match=said):
        write_document(PLAIN, Path(name))
    assert Path("old.html").read_text(encoding="utf-8") == "mine"


def test_a_file_that_appears_meanwhile_is_kept(monkeypatch):
    monkeypatch.setattr(
        page, "render", lambda _: Path("a.html").write_text("theirs", encoding="utf-8") and b"ours"
    )
    with pytest.raises(BadInputError, match="already exists"):
        write_document(PLAIN, Path("a.html"))
    assert [(path.name, path.read_text(encoding="utf-8")) for path in Path().iterdir()] == [
        ("a.html", "theirs")
    ]


def test_a_full_disk_leaves_nothing(monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(BadInputError, match="No space"):
        write_document(PLAIN, Path("a.html"))
    assert not list(Path().iterdir())
