"""Every part of a file is read as a person sees it, or is named in the report as not read."""

import binascii
import io
import random
import tarfile
import zipfile
from email import message_from_bytes
from email.message import EmailMessage
from email.policy import default
from html import escape

import pypdfium2
import pytest
from PIL import Image
from reportlab.pdfgen.canvas import Canvas

from occledger.adapters.reader.files.rendering import text_of
from occledger.adapters.reader.limits import NotAMemo
from tests.adapters.reader.test_copies import WORD, docx, mail, pdf
from tests.adapters.reader.test_properties import read, terms
from tests.helpers import MERGER, SPLIT

PNG = b"\x89PNG\r\n\x1a\n" + bytes(60)
BOTH = [("70101", "recorded"), ("70140", "recorded")]


@pytest.fixture
def ingest(ledger):
    def memos(data):
        stream = io.BytesIO(data)
        stream.name = "file"
        return ledger.ingest([stream]).memos

    return memos


def outcomes(memos):
    return sorted((memo.id or memo.source, memo.outcome) for memo in memos)


def zipped(*entries):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, data in entries:
            archive.writestr(name, data)
    return stream.getvalue()


def cover(body="Attached."):
    return message_from_bytes(mail(body), policy=default)


def with_split(*content, **options):
    """A mail with the split as a PDF, and one more part."""
    message = message_from_bytes(mail("Attached.", pdf(SPLIT)), policy=default)
    message.add_attachment(*content, **options)
    return message.as_bytes()


def page(text):
    return f"<html><body><pre>{escape(text)}</pre></body></html>"


ATTACHED = {
    "inline text": lambda: with_split(MERGER, filename="a.txt", disposition="inline"),
    "inline text without a name": lambda: with_split(MERGER, disposition="inline"),
    "text without a name": lambda: with_split(MERGER),
    "inline Word": lambda: with_split(docx(MERGER), "application", "msword", disposition="inline"),
    "zip": lambda: with_split(zipped(("a.pdf", pdf(MERGER))), "application", "zip", filename="a.zip"),
    "mail in a zip": lambda: with_split(zipped(("a.eml", mail("See.", pdf(MERGER)))), "application", "zip"),
    "mail as a file": lambda: with_split(mail("See.", pdf(MERGER)), "application", "octet-stream", filename="a.eml"),
    "mail in base64": lambda: with_split(mail(MERGER), "message", "rfc822"),
    "PDF called text": lambda: with_split(pdf(MERGER), "text", "plain", params={"charset": "utf-8"}),
    "unknown charset": lambda: with_split(MERGER.encode(), "text", "plain", params={"charset": "unknown-8bit"}),
    "mailbox": lambda: b"".join(
        b"From ops@example.com Mon Jun  1 09:00:00 2026\n" + mail("See.", pdf(text)) + b"\n" for text in (MERGER, SPLIT)
    ),
    "hidden name in a zip": lambda: zipped((".a.txt", MERGER), ("b.txt", SPLIT), ("__MACOSX/._b.txt", b"\0")),
    "embedded in Word": lambda: word(paragraphs(SPLIT), ("word/embeddings/a.docx", docx(MERGER))),
}


@pytest.mark.parametrize("form", ATTACHED)
def test_every_memo_in_a_file_is_recorded(ingest, form):
    assert outcomes(ingest(ATTACHED[form]())) == BOTH


@pytest.mark.filterwarnings("ignore:Duplicate name")
def test_two_entries_of_one_name_are_both_read_in_a_zip_and_refused_in_word(ingest):
    assert outcomes(ingest(zipped(("a.txt", MERGER), ("a.txt", SPLIT)))) == BOTH
    assert "two parts of one name" in ingest(word("", ("word/document.xml", "<a/>")))[0].message


def test_a_file_attached_to_a_pdf_is_read(ingest):
    document, stream = pypdfium2.PdfDocument(pdf(SPLIT)), io.BytesIO()
    document.new_attachment("a.pdf").set_data(pdf(MERGER))
    document.save(stream)
    assert outcomes(ingest(stream.getvalue())) == BOTH


def test_white_text_in_a_pdf_is_read_only_where_it_stands_on_a_colour():
    stream = io.BytesIO()
    canvas = Canvas(stream, pagesize=(600, 800))
    canvas.setFillGray(1)
    canvas.rect(0, 0, 600, 800, stroke=0, fill=1)
    canvas.setFillGray(0)
    canvas.drawString(40, 600, "Subject: Alder")
    canvas.rect(30, 490, 200, 30, stroke=0, fill=1)
    canvas.setFillGray(1)
    canvas.drawString(40, 500, "On a banner")
    canvas.drawString(40, 400, "2) $55.00 Cash")
    canvas.save()
    assert text_of(stream.getvalue()).splitlines() == ["Subject: Alder", "On a banner"]


def test_a_list_attached_to_a_mail_is_recorded(ingest):
    rows = "Number,Post Date,Effective Date,Title\n70500,06/03/2024,06/04/2024,Alder - Merger Option Symbol: ALDR\n"
    assert outcomes(ingest(with_split(rows, filename="list.csv"))) == [("70140", "recorded"), ("70500", "listed")]


def tar():
    stream, entry = io.BytesIO(), tarfile.TarInfo("a.pdf")
    entry.size = len(pdf(MERGER))
    with tarfile.open(fileobj=stream, mode="w") as archive:
        archive.addfile(entry, io.BytesIO(pdf(MERGER)))
    return stream.getvalue()


def encrypted_zip():
    data = bytearray(zipped(("a.txt", MERGER)))
    data[data.index(b"PK\x01\x02") + 8] |= 1
    return bytes(data)


@pytest.mark.parametrize(
    "data, kind, why",
    [
        (b"\x78\x9f\x3e\x22" + pdf(MERGER), "application/ms-tnef", "winmail.dat"),
        (PNG, "image/png", "picture"),
        (tar(), "application/x-tar", "archive"),
        (encrypted_zip(), "application/zip", "encrypted"),
        (zipped(("inner.zip", zipped(("a.pdf", pdf(MERGER))))), "application/zip", "inside an archive"),
        (zipped(), "application/zip", "no files"),
        (zipped(("mimetype", "text"), ("content.xml", MERGER)), "application/zip", "OpenDocument"),
        (b"0\x80" + pdf(MERGER), "application/pkcs7-mime", "encrypted"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_attachment_that_cannot_be_read_is_refused_by_name(ingest, data, kind, why):
    split, other = ingest(with_split(data, *kind.split("/"), filename="other"))
    assert (split.outcome, other.outcome) == ("recorded", "rejected")
    assert other.source.startswith("file/other")
    assert why in other.message


def test_a_uuencoded_attachment_is_refused_by_name(ingest):
    body = f"{SPLIT}\nbegin 644 a.pdf\n{binascii.b2a_uu(b'%PDF-1.4').decode()}`\nend\n"
    assert ("file/a.pdf", "rejected") in outcomes(ingest(mail(body)))


def test_a_mail_that_is_cut_off_says_so(ingest):
    whole = with_split(MERGER, filename="a.txt")
    cut = whole[: whole.rindex(b"\n--", 0, whole.index(b"a.txt"))]
    assert outcomes(ingest(cut)) == [("70140", "recorded"), ("file/the rest", "rejected")]


def test_a_logo_and_a_covering_message_are_named_but_are_no_fault(ingest):
    (memo,) = ingest(with_split(PNG, "image", "png", filename="logo.png", cid="<1>", disposition="inline"))
    assert (memo.outcome, memo.message) == ("recorded", "Not read: the covering message; logo.png.")


def test_a_body_that_a_picture_cuts_in_two_is_read_whole(ingest):
    top, heading, rest = MERGER.partition("New Deliverable")
    message = cover(top)
    message.add_attachment(PNG, "image", "png", cid="<1>", disposition="inline")
    message.add_attachment(heading + rest, disposition="inline")
    assert outcomes(ingest(message.as_bytes())) == [("70101", "recorded")]


def test_of_two_forms_of_a_message_the_one_that_is_shown_is_read(ingest):
    message = cover(MERGER.replace("1) 62 ", "1) 26 62 "))
    message.add_alternative(page(MERGER).replace("1) 62 ", "1) <s>26</s> 62 "), subtype="html")
    (memo,) = ingest(message.as_bytes())
    assert (memo.outcome, memo.message) == ("recorded", "Not read: another form of the message, whose figures differ.")
    assert terms(read(message.as_bytes())) == terms(read(MERGER))


def test_flowed_text_is_joined_again():
    message = EmailMessage()
    message["From"] = "ops@example.com"
    message.set_content(MERGER.replace("$300.00", "$30 \n0.00"), params={"format": "flowed", "delsp": "yes"})
    assert terms(read(message.as_bytes())) == terms(read(MERGER))


def test_a_scanned_page_among_pages_of_text_is_refused():
    stream = io.BytesIO()
    canvas = Canvas(stream, pagesize=(600, 800))
    canvas.drawString(40, 700, "Subject: Alder")
    canvas.showPage()
    canvas.drawInlineImage(Image.new("L", (8, 8)), 0, 0, 600, 800)
    canvas.save()
    with pytest.raises(NotAMemo, match="Page 2 of the PDF is a scan"):
        text_of(stream.getvalue())


def word(body, *entries, main="word/document.xml", namespace=WORD, **parts):
    def xml(tag, content):
        return f'<w:{tag} xmlns:w="{namespace}" xmlns:mc="urn:mc" xmlns:m="urn:m">{content}</w:{tag}>'

    def links(targets):
        each = (f'<Relationship Type="{namespace}/{kind}" Target="{target}"/>' for kind, target in targets.items())
        return f"<Relationships>{''.join(each)}</Relationships>"

    return zipped(
        ("[Content_Types].xml", "<Types/>"),
        ("_rels/.rels", links({"officeDocument": f"/{main}"})),
        (main, xml("document", f"<w:body>{body}</w:body>")),
        (main.replace("/", "/_rels/") + ".rels", links({kind: f"{kind}1.xml" for kind in parts})),
        *((f"word/{kind}1.xml", xml(kind, content)) for kind, content in parts.items()),
        *entries,
    )


def run(text, formats=""):
    return f"<w:r><w:rPr>{formats}</w:rPr><w:t>{escape(text)}</w:t></w:r>"


def p(*runs, formats=""):
    return f"<w:p><w:pPr>{formats}</w:pPr>{''.join(runs)}</w:p>"


def paragraphs(text):
    return "".join(p(run(line)) for line in text.splitlines())


def item(text, number=1, level=0):
    return p(run(text), formats=f'<w:numPr><w:ilvl w:val="{level}"/><w:numId w:val="{number}"/></w:numPr>')


def field(code, result):
    begin, separate, end = (f'<w:r><w:fldChar w:fldCharType="{step}"/></w:r>' for step in ("begin", "separate", "end"))
    return f"{begin}<w:r><w:instrText>IF </w:instrText></w:r>{code}{separate}{result}{end}"


A, B, OLD = run("a"), run("b"), run("old")
WHITE = '<w:color w:val="FFFFFF"/>'
WHITE_A, NAVY = run("a", WHITE), '<w:shd w:val="clear" w:fill="000080"/>'
BOX = f"<w:txbxContent>{p(B)}</w:txbxContent>"
PARTS = {
    "styles": '<w:style w:styleId="Hidden"><w:rPr><w:vanish/></w:rPr></w:style>'
    f'<w:style w:styleId="Pale"><w:rPr>{WHITE}</w:rPr></w:style>'
    f'<w:style w:styleId="Banded"><w:tblStylePr><w:tcPr>{NAVY}</w:tcPr></w:tblStylePr></w:style>'
    '<w:style w:styleId="Draft"><w:basedOn w:val="Hidden"/></w:style>'
    '<w:style w:styleId="Leg"><w:pPr><w:numPr><w:numId w:val="1"/></w:numPr></w:pPr></w:style>',
    "numbering": '<w:abstractNum w:abstractNumId="0"><w:lvl w:ilvl="0"><w:start w:val="1"/></w:lvl>'
    '<w:lvl w:ilvl="1"><w:numFmt w:val="bullet"/></w:lvl><w:lvl w:ilvl="2"><w:lvlText w:val="Step %3:"/></w:lvl>'
    '</w:abstractNum><w:num w:numId="1"><w:abstractNumId w:val="0"/></w:num><w:num w:numId="2">'
    '<w:abstractNumId w:val="0"/><w:lvlOverride w:ilvl="0"><w:startOverride w:val="3"/></w:lvlOverride></w:num>',
    "footnotes": f'<w:footnote w:id="1">{p(OLD)}</w:footnote><w:footnote w:id="2">{p(run("note"))}</w:footnote>',
}
IN_WORD = {
    "hidden": (p(A, run("old", "<w:vanish/>"), run("b", '<w:vanish w:val="0"/>')), "ab"),
    "hidden by a style": (p(A, run("old", '<w:rStyle w:val="Draft"/>')), "a"),
    "hidden paragraph": (p(OLD, formats='<w:pStyle w:val="Draft"/>') + p(A), "a"),
    "struck through": (p(run("old", "<w:strike/>"), run("old", "<w:dstrike/>"), A), "a"),
    "white on white": (p(A, run("old", WHITE), B), "a b"),
    "white by a style": (p(OLD, formats='<w:pStyle w:val="Pale"/>') + p(A), "a"),
    "navy on navy": (p(run("old", '<w:color w:val="000080"/>'), formats=NAVY) + p(A), "a"),
    "white on shading": (p(WHITE_A, formats=NAVY) + p(run("b", WHITE + NAVY)) + p(WHITE_A), "a\nb"),
    "white on a highlight": (p(run("a", WHITE + '<w:highlight w:val="darkBlue"/>')), "a"),
    "white in a shaded cell": (
        f"<w:tbl><w:tr><w:tc><w:tcPr>{NAVY}</w:tcPr>{p(WHITE_A)}</w:tc><w:tc>{p(WHITE_A)}</w:tc></w:tr></w:tbl>",
        "a",
    ),
    "white in a table that its style shades": (
        f'<w:tbl><w:tblPr><w:tblStyle w:val="Banded"/></w:tblPr><w:tr><w:tc>{p(WHITE_A)}</w:tc></w:tr></w:tbl>',
        "a",
    ),
    "white near a floating shape": (p("<w:r><w:pict/></w:r>", WHITE_A), "a"),
    "tracked": (p(f"<w:moveFrom>{OLD}</w:moveFrom><w:ins>{A}</w:ins><w:moveTo>{B}</w:moveTo>"), "ab"),
    "deleted row": (f"<w:tbl><w:tr><w:trPr><w:del/></w:trPr><w:tc>{p(OLD)}</w:tc></w:tr></w:tbl>{p(A)}", "a"),
    "deleted text box": (p(A, f"<w:del><w:r>{BOX}</w:r></w:del>"), "a"),
    "deleted paragraph mark": (p(A, formats="<w:rPr><w:del/></w:rPr>") + p(B), "ab"),
    "field code": (p(field(field("", OLD), A), B), "ab"),
    "text box": (
        p(
            f"<w:r><mc:AlternateContent><mc:Choice>{BOX}</mc:Choice><mc:Fallback>{BOX}</mc:Fallback>",
            f"</mc:AlternateContent></w:r>{A}",
        ),
        "a\nb",
    ),
    "footnote": (p(A, '<w:r><w:footnoteReference w:id="2"/></w:r>', B) + p(A), "ab\nnote\na"),
    "signs": (p('<w:r><w:noBreakHyphen/><w:softHyphen/><w:sym w:font="Symbol" w:char="F0B4"/></w:r>'), "-x"),
    "raised digit": (p(run("$2.50"), run("1", '<w:vertAlign w:val="superscript"/>')), "$2.50¹"),
    "fraction": (p(f"<m:f><m:num>{run('1')}</m:num><m:den>{run('4')}</m:den></m:f>"), "(1)/(4)"),
    "list that goes on": (item("a") + p(B) + item("c", level=1) + item("d"), "1) a\nb\n- c\n2) d"),
    "list with a start": (item("a", number=2) + item("b", level=2), "3) a\nStep 1: b"),
    "list by a style": (p(A, formats='<w:pStyle w:val="Leg"/>') * 2, "1) a\n2) a"),
}


@pytest.mark.parametrize("namespace", [WORD, "http://purl.oclc.org/ooxml/wordprocessingml/main"], ids=["", "strict"])
@pytest.mark.parametrize("case", IN_WORD)
def test_word_is_read_as_it_is_seen(case, namespace):
    body, seen = IN_WORD[case]
    assert text_of(word(body, namespace=namespace, **PARTS)) == seen


def test_the_body_of_a_word_document_may_have_any_name(ingest):
    assert outcomes(ingest(word(paragraphs(MERGER), main="word/document2.xml"))) == [("70101", "recorded")]


@pytest.mark.parametrize("level", [0, 1], ids=["numbers", "bullets"])
def test_a_deliverable_may_be_a_list_of_words_own(level):
    body = "".join(item(line[3:], level=level) if line[1:3] == ") " else p(run(line)) for line in MERGER.splitlines())
    found = read(word(body, **PARTS))
    assert (found.copy.findings, terms(found)) == ((), terms(read(MERGER)))


def test_a_footnote_that_changes_the_terms_holds_the_memo(ingest):
    body = paragraphs(MERGER).replace("x 100)</w:t>", 'x 100)</w:t><w:footnoteReference w:id="1"/>')
    note = paragraphs("The cash is reduced by a fee of $2.00.")
    assert ingest(word(body, footnotes=f'<w:footnote w:id="1">{note}</w:footnote>'))[0].outcome == "review"


def test_the_rest_of_a_word_document_is_named(ingest):
    workbook = ("word/embeddings/sheet.xlsx", zipped(("xl/workbook.xml", "<workbook/>")))
    data = word(paragraphs(MERGER.replace("#70101", "")), workbook, header=p(run("#70101")), comments=p(A))
    memo, sheet = ingest(data)
    assert (memo.id, memo.outcome, memo.message) == ("70101", "recorded", "Not read: the comments; the page header.")
    assert (sheet.source, sheet.outcome) == ("file/sheet.xlsx", "rejected")


@pytest.mark.parametrize(
    "body, why", [("<w:altChunk/>", "another file"), (p('<w:r><w:fldChar w:fldCharType="begin"/></w:r>'), "field")]
)
def test_a_word_document_of_which_text_would_be_lost_is_refused(body, why):
    with pytest.raises(NotAMemo, match=why):
        text_of(word(p(A) + body + p(B)))


@pytest.mark.parametrize(
    "markup, seen",
    [
        ("<div hidden><div>old</div>old</div>a", "a"),
        ('<span style="DISPLAY: none !important">old<br></span>a', "a"),
        ('<span style="text-decoration: line-through">old</span><del>old</del>a', "a"),
        ('<div style="visibility:hidden">old<b style="visibility:visible">a</b></div>', "a"),
        ('<div style="font-size:0">old<b style="font-size:0.9em">a</b></div><i style="opacity:0">old</i>', "a"),
        ("<style><!-- p, .x {color: red} span.x {display:none} --></style><span class=x>old</span><b class=x>a", "a"),
        ("<style>.x.on {display:block} .x {display:none}</style><p class=x>old<p class='x on'>a", "a"),
        ("<style>#top .x {display:none}</style><div id=top><b class=x>old</b></div><b class=x>a</b>", "a"),
        ("<style>@media print { .x {display:none} } body {display:none}</style><p class=x>a", "a"),
        ('a<span style="color: #FFF">old</span>b<font color=white>old</font>', "a b"),
        ('<div style="color: rgb(254, 254, 254)">old<b style="color:red">a</b> <a href=x>b</a></div>', "a b"),
        ('<i style="color:transparent">old</i><i style="color:navy; background-color:navy">old</i>a', "a"),
        (
            "<style>.x {color:#fff} .y {background:#003} a:hover {color:red}</style><p class=x>old<p class='x y'>a",
            "a",
        ),
        ('<table bgcolor=navy style="color:white"><tr><td>a<td bgcolor=#ffffff>old</table>', "| a |"),
        ('<div style="background:url(banner.png)"><b style="color:white">a</b></div>', "a"),
        ("<img hidden><input hidden>a", "a"),
        ("<ol start=2><li hidden>old<li>a<li value=7>b<ul><li>c</ul><li>d</ol>", "2) a\n7) b\n- c\n8) d"),
        ("<table><tr hidden><td>old<tr><td hidden>old<td>a</table>", "| a"),
        ("$2.50<sup>1</sup><blockquote>2</blockquote>", "$2.50¹\n2"),
    ],
)
def test_a_web_page_is_read_as_it_is_seen(markup, seen):
    assert text_of(f"<html><body><p>Subject: Alder</p>{markup}</body></html>".encode()) == f"Subject: Alder\n{seen}"


@pytest.mark.parametrize(
    "styles", ['<link rel="stylesheet" href="a.css">', "<style>p:first-child {background:navy}</style>"]
)
def test_white_text_is_neither_read_nor_dropped_where_unknown_styles_may_show_it(styles):
    assert text_of(f"<html>{styles}<body><p>Subject: Alder</p></body></html>".encode()) == "Subject: Alder"
    with pytest.raises(NotAMemo, match="colour of its background"):
        text_of(f'<html>{styles}<body><p style="color:white">Subject: Alder</p></body></html>'.encode())


def test_a_message_that_is_refused_does_not_take_its_attachments_with_it(ingest):
    body = '<style>td:first-child {color:red}</style><font color="white">Preview</font>Attached.'
    assert outcomes(ingest(mail(body, pdf(SPLIT), subtype="html"))) == [
        ("70140", "recorded"),
        ("file/the message", "rejected"),
    ]


def test_a_saved_page_is_read_without_its_styles_and_other_frames(ingest):
    message = EmailMessage()
    message["From"] = "<Saved by a browser>"
    message.set_content("<p>Home</p>", subtype="html")
    message.add_related(page(MERGER), subtype="html")
    message.add_related("p {color: red}", subtype="css")
    message.add_related(PNG, "image", "png")
    (memo,) = ingest(message.as_bytes())
    assert (memo.id, memo.outcome) == ("70101", "recorded")


@pytest.mark.parametrize("form", ATTACHED)
def test_a_damaged_file_always_gets_an_outcome(ingest, form):
    rng, whole = random.Random(form), ATTACHED[form]()
    for _ in range(5):
        start = rng.randrange(len(whole))
        assert ingest(whole[:start] + whole[start + rng.randrange(1, 60) :])
