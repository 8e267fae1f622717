"""Puts a memo into words, at about the length of a real one, and lays it out as people save it."""

import html
import io
import textwrap
from collections.abc import Callable
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.pdfgen.canvas import Canvas

from benchmarks.stories import Basket, MemoFacts
from occledger.domain.validation.consistency import cusip_check_digit

# A label and its value, a heading (no value), or prose (no label).
Part = tuple[str, str]

_BACKGROUND = (
    "The board of {issuer} approved the transaction earlier in the quarter, and the listing exchange has published "
    "its own notice on the timetable. Holders of record need take no step of their own, since the transfer agent "
    "will credit book-entry positions through the depository. Firms that carry customer positions should tell those "
    "customers in good time, and should look over any resting orders before the opening, because each exchange has "
    "its own practice on cancelling them. Margin figures will follow the terms above from the first night on which "
    "they apply, and reports for that night may arrive somewhat later than usual. Anyone who is unsure how a spread "
    "or a covered position is affected should ask their own clearing firm first."
)
_DISCLAIMER = (
    "This text was generated for testing. Its issuer, its securities and its figures are invented, and it is not a "
    "publication of any clearing house, exchange or regulator. Nobody should trade, settle or give advice on the "
    "strength of it. It is as long as it is only because real notices end in several paragraphs of standing text, "
    "and a reader that is timed on short samples would look faster than it is. Real notices remind their audience "
    "that a summary can be incomplete, that each decision is taken on the facts known at the time, and that later "
    "news may alter it. They go on to name the rules under which the decision was taken, to ask member firms to "
    "pass the word to their branches, and to give telephone numbers and addresses for questions. None of that bears "
    "on what a contract delivers, and so none of it is imitated here beyond its length. Any likeness between the "
    "names or symbols above and those of a real company is an accident of drawing letters at random. The dates were "
    "drawn in the same way, and may fall on a weekend or a holiday, which a real notice would avoid. The amounts "
    "are consistent with one another, so that the checks which a careful reader makes have something to confirm. "
    "Nothing follows this paragraph, and a copy that stops before it should be treated as having been cut short."
)


def cusip(symbol: str) -> str:
    body = f"{int(symbol, 36) % 100_000:05d}Z10"
    return body + cusip_check_digit(body)


def _long(day: date) -> str:
    return f"{day:%B} {day.day}, {day.year}"


def _legs(basket: Basket, working: str = "") -> list[str]:
    legs = [f"{number} {symbol.title()} Holdings, Inc. ({symbol}) Common Shares" for symbol, number in basket.shares]
    if basket.fraction:
        legs.append(f"Cash in lieu of {basket.fraction} fractional {basket.shares[-1][0]} shares")
    if basket.cash:
        legs.append(f"${basket.cash:,.2f} Cash{working}")
    return legs if len(legs) == 1 else [f"{place}) {leg}" for place, leg in enumerate(legs, 1)]


def _pricing(memo: MemoFacts) -> list[Part]:
    basket = memo.basket
    weights = {symbol: Decimal(number) for symbol, number in basket.shares}
    if basket.fraction:
        weights[basket.shares[-1][0]] += basket.fraction
    terms = [f"{round(weight / memo.multiplier, 6).normalize():f} ({symbol})" for symbol, weight in weights.items()]
    terms += [f"{round(basket.cash / memo.multiplier, 6).normalize():f}"] if basket.cash else []
    return [("Pricing", ""), ("", f"{memo.new or memo.old} = {' + '.join(terms)}")] if weights else []


def _cusips(basket: Basket) -> list[Part]:
    return [("CUSIP", "\n".join(f"{symbol}: {cusip(symbol)}" for symbol, _ in basket.shares))] if basket.shares else []


def _adjustment(memo: MemoFacts) -> list[Part]:
    assert memo.effective
    verb = "remains" if memo.old == memo.new else "changes to"
    working = "" if memo.basket.shares else f" (${memo.basket.cash / 100} x 100)"
    parts = [
        ("Contract Adjustment", ""),
        ("Effective Date", _long(memo.effective)),
        ("Option Symbol", f"{memo.old} {verb} {memo.new}"),
    ]
    if memo.ticker_change:
        parts.append(("Underlying Security", " changes to ".join(memo.ticker_change)))
    if memo.reduction:
        example = f"(a strike of 50.00 will be reduced to {50 - memo.reduction})"
        parts.append(
            (
                "Strike Prices",
                f"Strike prices will be reduced by {memo.reduction}, rounded to the nearest penny {example}",
            )
        )
    else:
        parts.append(("Strike Divisor", str(memo.divisor)))
    parts += [
        ("Contract Multiplier", str(memo.contracts)),
        ("New Multiplier", f"{memo.multiplier} (e.g., a premium of 2.00 yields ${memo.multiplier * 2})"),
        ("New Deliverable Per Contract", "\n".join(_legs(memo.basket, working))),
        *_cusips(memo.basket),
        *_pricing(memo),
    ]
    if memo.basket.fraction:
        parts += [
            ("Delayed Settlement", ""),
            (
                "",
                f"OCC will delay settlement of the cash portion of {memo.new} exercises until the fraction "
                "has a price.",
            ),
        ]
    if memo.last_expiration:
        day = f"{memo.last_expiration:%m-%d-%Y}"
        parts += [
            ("Acceleration of Expirations", ""),
            ("", f"Every series that expires after {day} is advanced to {day}."),
        ]
    if memo.divisor != 1:
        rows = (
            f"{old}.00 {(old / memo.divisor).quantize(Decimal('0.01'), ROUND_HALF_UP)}" for old in range(40, 100, 5)
        )
        parts.append(("", "Old Strike New Strike\n" + "\n".join(rows)))
    return parts


def _determination(memo: MemoFacts) -> list[Part]:
    days = [recited.effective for recited in memo.recites if recited.effective]
    pending, amount = memo.recites[-1].basket, memo.cash_in_lieu
    cited = " and ".join(f"#{recited.number}" for recited in memo.recites)
    return [
        (
            "",
            f"These options were adjusted on {' and '.join(map(_long, days))} (See OCC Information Memo {cited}). "
            f"Their deliverable became {', '.join(_legs(pending))}. The cash portion alone was delayed.",
        ),
        ("", f"The fractions were sold at a price of ${memo.price} per whole share, which gives:"),
        ("", f"{pending.fraction} x ${memo.price} = ${amount} per {memo.old} Contract"),
        ("", f"OCC will require the cash for every exercise from {_long(days[0])} through {_long(memo.published)}."),
        (
            "New Deliverable Per Contract",
            "\n".join(_legs(memo.basket, f" (${pending.cash:,.2f} + ${amount})" if pending.cash else "")),
        ),
        ("Strike Prices", "Unchanged"),
        *_cusips(memo.basket),
        ("Multiplier", "100 (i.e., a premium of 2.00 yields $200)"),
        *_pricing(memo),
    ]


def parts_of(memo: MemoFacts) -> list[Part]:
    """Return a memo's fields, headings and prose in order."""
    parts = [
        ("", f"#{memo.number}"),
        ("Date", _long(memo.published)),
        ("Subject", f"{memo.issuer} - {memo.action}"),
        ("Option Symbol", memo.old),
    ]
    if memo.new not in ("", memo.old):
        parts.append(("New Symbol", memo.new))
    if memo.effective or memo.kind == "anticipated":
        parts.append(("Date", f"{memo.effective:%m/%d/%Y}" if memo.effective else "???"))
    if memo.mark:
        parts.append(("", f"* * * {memo.mark} * * *"))
    parts += {"adjustment": _adjustment, "cash_in_lieu": _determination}.get(memo.kind, lambda _: [])(memo)
    return [
        *parts,
        ("Background", ""),
        ("", _BACKGROUND.format(issuer=memo.issuer)),
        ("Disclaimer", ""),
        ("", _DISCLAIMER),
    ]


def _lines(parts: list[Part], field: str = "{}: {}", heading: str = "{}") -> list[str]:
    return [field.format(label, value) if label and value else value or heading.format(label) for label, value in parts]


def plain(parts: list[Part]) -> str:
    return "\n\n".join(_lines(parts)) + "\n"


def _wrapped(parts: list[Part]) -> str:
    lines = [piece for line in plain(parts).splitlines() for piece in textwrap.wrap(line, 37, break_on_hyphens=False)]
    pages = ["\r\n".join(lines[start : start + 17]) for start in range(0, len(lines), 17)]
    return "".join(f"{page}\r\nPage {number} of {len(pages)}\r\n\f" for number, page in enumerate(pages, 1))


def _upper_case(parts: list[Part]) -> str:
    loud = [
        (label.upper(), value.upper().replace(" - ", " – ") if index < 3 else value)
        for index, (label, value) in enumerate(parts)
    ]
    return "\n".join(_lines(loud, "{}:\n{}")).replace("DELIVERABLE PER", "DELIVERABLE\nPER")


def _labels_first(parts: list[Part]) -> str:
    labels = [label for label, _ in parts]
    if "New Deliverable Per Contract" not in labels or "CUSIP" not in labels:
        return plain(parts)
    first, last = labels.index("New Deliverable Per Contract"), labels.index("CUSIP") + 1
    first -= 2 * (labels[first - 1] == "New Multiplier")
    run = "\n".join([*(f"{label}:" for label in labels[first:last]), *(value for _, value in parts[first:last])])
    return plain([*parts[:first], ("", run), *parts[last:]])


def _glued(parts: list[Part]) -> str:
    return "".join(
        line if label and value else f" {line}" for line, (label, value) in zip(_lines(parts), parts, strict=True)
    )


def _markdown(parts: list[Part]) -> str:
    def marked(label: str, value: str) -> str:
        if not label and " = " in value:
            return (
                "$$" + value.replace(" x ", r" \times ").replace("$", r"\$").replace(" per ", r" \text{ per } ") + "$$"
            )
        return (
            value.replace("$", r"\$").replace("*", r"\*").replace("\n", "  \n- " if value.startswith("1)") else "  \n")
        )

    return "\n\n".join(_lines([(label, marked(label, value)) for label, value in parts], "**{}:** {}", "### **{}**"))


def _table(parts: list[Part]) -> str:
    return "\n".join(
        _lines([(label, value.replace("\n", "<br>")) for label, value in parts], "| {} | {} |", "\n## {}\n")
    )


def _html(parts: list[Part]) -> str:
    escaped = [(label, html.escape(value).replace("\n", "<br>").replace(", ", ",&nbsp;")) for label, value in parts]
    body = "".join(
        f"<div>{line}</div>"
        for line in _lines(escaped, "<table><tr><th>{}</th><td>{}</td></tr></table>", "<h2>{}</h2>")
    )
    return f"<!DOCTYPE html><html><head><title>Memo</title><style>p {{}}</style></head><body>{body}</body></html>"


LAYOUTS: dict[str, Callable[[list[Part]], str]] = {
    "plain": plain,
    "one line": lambda parts: " ".join(plain(parts).split()),
    "wrapped pages": _wrapped,
    "upper case": _upper_case,
    "labels first": _labels_first,
    "glued": _glued,
    "markdown": _markdown,
    "markdown table": _table,
    "html": _html,
    "number last": lambda parts: plain([*parts[1:], parts[0]]).replace(" ", "\u00a0"),
}


def written(memo: MemoFacts, layout: str = "plain") -> str:
    """Return a memo's text in one of the `LAYOUTS`."""
    return LAYOUTS[layout](parts_of(memo))


def as_pdf(text: str) -> bytes:
    """On two or three numbered pages, in a font that is embedded, as a word processor's is."""
    if "Vera" not in pdfmetrics.getRegisteredFontNames():
        pdfmetrics.registerFont(TTFont("Vera", "Vera.ttf"))
    lines = [part for line in text.splitlines() for part in textwrap.wrap(line, 90, break_on_hyphens=False)]
    pages, stream = 2 + (len(lines) > 50), io.BytesIO()
    canvas, per_page = Canvas(stream, pagesize=(612, 792), invariant=True), -(-len(lines) // pages)
    for page in range(pages):
        canvas.setFont("Vera", 10)
        for place, line in enumerate(lines[page * per_page :][:per_page]):
            canvas.drawString(60, 700 - 16 * place, line)
        canvas.drawString(280, 30, f"Page {page + 1} of {pages}")
        canvas.showPage()
    canvas.save()
    return stream.getvalue()
