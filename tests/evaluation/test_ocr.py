import json

import pytest
from helpers import needs, save, text_page

from morphzoo.errors import InputError
from morphzoo.evaluation.ocr import word_error
from morphzoo.evaluation.transcripts import read_transcript


@pytest.mark.parametrize(
    ("found", "truth", "error"),
    [
        ("L'ÉTÉ, c'est ﬁni!", "fini l ete\nc est", 0),
        ("a a b", "a b b c", 100 - 200 * 2 / 7),
        ("", "a", 100),
        ("", ".", 0),
        ("किताब", "कताब", 100),
    ],
)
def test_word_error(found, truth, error):
    assert word_error(found, truth) == pytest.approx(error)


ALTO = """<?xml version="1.0" encoding="{}"?><alto xmlns="http://www.loc.gov/standards/alto/ns-v4#"><Layout>
<TextLine><String CONTENT="été"/><SP/><String CONTENT="&amp; hiver"/></TextLine>
<TextLine><String CONTENT="fin"/></TextLine>
</Layout></alto>"""
PAGE = """<p:PcGts xmlns:p="http://schema.primaresearch.org/PAGE/gts/pagecontent/2019-07-15"><p:Page><p:TextRegion>
<p:TextLine><p:Word><p:TextEquiv><p:Unicode>été</p:Unicode></p:TextEquiv></p:Word>
<p:TextEquiv index="2"><p:Unicode>guess</p:Unicode></p:TextEquiv>
<p:TextEquiv index="1"><p:Unicode>été &amp; hiver</p:Unicode></p:TextEquiv></p:TextLine>
<p:TextEquiv><p:Unicode>été &amp; hiver</p:Unicode></p:TextEquiv></p:TextRegion>
<p:TextRegion><p:TextEquiv><p:Unicode>fin</p:Unicode></p:TextEquiv></p:TextRegion></p:Page></p:PcGts>"""


@pytest.mark.parametrize(
    ("name", "content"),
    [
        *(
            ("a.txt", "été & hiver\r\nfin".encode(encoding))
            for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le")
        ),
        *(("a.xml", ALTO.format(encoding).encode(encoding)) for encoding in ("UTF-8", "ISO-8859-1", "UTF-16")),
        ("a.txt", ALTO.format("UTF-8").encode()),
        ("a.xml", PAGE.encode()),
    ],
)
def test_each_form_gives_each_word_once(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    assert read_transcript(tmp_path / name).split() == ["été", "&", "hiver", "fin"]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.txt", "a\nété".encode("cp1252"), "line 2 is not UTF-8"),
        ("a.txt", "abc".encode("utf-16-le")[:-1], "UTF-16"),
        ("a.xml", b"<TEI/>", "neither ALTO nor PAGE"),
        ("a.xml", b"<alto>", "not well-formed"),
    ],
)
def test_bad_transcription_is_named(name, content, message, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{message}"):
        read_transcript(tmp_path / name)


@pytest.fixture
def transcribed(tmp_path):
    page, text = text_page()
    save(tmp_path / "a.png", page)
    (tmp_path / "a.gt.txt").write_text(text + " unseen" * 8)  # beside its 36 words
    return tmp_path, tmp_path


@needs("tesseract")
def test_command_sets_the_scan_beside_each_model(transcribed, cli):
    report = json.loads(
        cli("evaluate", *transcribed, "--ocr", "eng", "--json", "--html", transcribed[0] / "r.html").stdout
    )
    assert list(report) == ["scan", "morphpage-large", "morphpage-large whitened"]
    assert [each["mean"]["word_error"] for each in report.values()][1:] == pytest.approx([10, 10], abs=3)
    assert "apt install tesseract-ocr-xyz" in cli("evaluate", *transcribed, "--ocr", "eng+xyz", status=1).stderr


def test_missing_tesseract_says_what_to_install(transcribed, cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert (
        "apt install tesseract-ocr tesseract-ocr-fra" in cli("evaluate", *transcribed, "--ocr", "fra", status=1).stderr
    )
