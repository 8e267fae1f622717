"""The desk's form, without a browser."""

import json
from decimal import Decimal
from html.parser import HTMLParser

import pytest

from occledger import InvalidInput, Reading
from occledger.adapters.reader.copies import Read, read_file
from occledger.adapters.reader.files.sources import File
from occledger.adapters.web.desk import fields, form
from occledger.adapters.web.templating import _templates
from occledger.domain.contracts.baskets import Basket
from tests.helpers import EXAMPLES, ROOT

FILES = [*sorted(EXAMPLES.glob("*.txt")), *sorted((ROOT / "tests" / "corpus").glob("*.txt"))]
READ = [read for path in FILES for read in read_file(File(path.name, path.read_bytes())) if isinstance(read, Read)]
EVERYTHING = Reading.model_validate(
    json.loads("""{
    "number": "70200", "published": "2024-06-03", "subject": "Alder & Co. \\"Split\\"", "kind": "adjustment",
    "marks": ["repost", "update"], "roots": ["ALDR", "2ALDR"], "effective": "2024-06-04", "replaces": ["70100"],
    "renames": [{"old": "ALDR", "new": "ALDR1", "on": "2024-06-05", "consolidates": true}],
    "ticker_changes": [{"old": "ALDR", "new": "ELM.B"}], "multipliers": [{"roots": ["ALDR"], "multiplier": "10"}],
    "deliverables": [{"roots": ["ALDR"], "basket": {}}, {"basket": {"securities": null, "estimated_cash": "0.50"}},
        {"basket": {"securities": [{"symbol": "ELM WS", "quantity": "5", "allocation": "0"}], "cash": "1.10"}}],
    "removals": [{"symbol": "ELM WS"}], "expiries": [{"symbol": "ELM WS", "on": "2024-07-01"}], "same_terms": true,
    "strike_changes": [{}], "delayed": "all", "delayed_legs": ["ELM WS", "USD"], "still_delayed": ["USD"],
    "settlement": {"method": "nscc"}, "acceleration": {"after": "2024-06-21", "to": "2024-06-21"}, "cites": ["70100"],
    "recital": {"dates": ["2024-01-02", "2024-02-03"], "memos": ["70100"], "basket": {}, "current": true}
    }""")
)


class Submitted(HTMLParser):
    """What a browser would send for a page's boxes."""

    def __init__(self, page):
        super().__init__()
        self.values, self._select = {}, None
        self.feed(page)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "select":
            self._select = given["name"]
        elif tag == "option" and ("selected" in given or self._select not in self.values):
            self.values[self._select] = given["value"]
        elif tag == "input" and "name" in given and (given.get("type") != "checkbox" or "checked" in given):
            self.values[given["name"]] = given.get("value", "")


def through_the_form(reading, changes=()):
    inputs = _templates.get_template("form.html").module.inputs
    values = Submitted(inputs(fields.READING, form.values_from_reading(reading), "", "", form)).values
    return form.reading_from(form.values_from_form(values | dict(changes)), reading)


def test_a_form_that_is_not_touched_gives_the_same_reading():
    readings = [EVERYTHING, *(read.copy.reading for read in READ)]
    assert len(readings) > 30
    assert [through_the_form(reading).model_dump_json() for reading in readings] == [
        reading.model_dump_json() for reading in readings
    ]


def test_the_form_asks_for_every_part_of_a_reading():
    assert Reading.model_fields.keys() - {part.name for part in fields.READING} == {"cites", "workings"}


def test_the_form_asks_for_every_part_of_a_basket():
    assert {part.name for part in fields.BASKET.parts} == {*Basket.model_fields, "contents"}


def test_rows_are_added_and_removed_and_amounts_are_typed_as_people_write_them():
    basket = "deliverables.0.basket."
    typed = {f"{basket}securities.0.{name}": "" for name in ("symbol", "quantity", "cusip")}
    typed |= {f"{basket}securities.1.symbol": " brk.b ", f"{basket}securities.1.quantity": "1,200"}
    found = through_the_form(READ[0].copy.reading, typed | {f"{basket}cash": "$1,234.50"}).deliverables[0].basket
    assert (found.shares, found.cash) == ({"BRKB": 1200}, Decimal("1234.50"))


@pytest.mark.parametrize(
    "name, text, message",
    [
        ("deliverables.2.basket.cash", "12,50", "Deliverable 3, Cash, $: '12,50' is not an amount"),
        ("deliverables.2.basket.cash", "0,500", "is not an amount"),
        ("deliverables.2.basket.cash", "-1", "is not an amount"),
        ("deliverables.2.basket.securities.0.quantity", "", "Deliverable 3, Security 1, Quantity: this needs a value"),
        ("deliverables.2.basket.contents", "nothing", "this contradicts what is listed"),
        ("deliverables.0.basket.contents", "", "Deliverable 1: this needs a value"),
        ("deliverables.3.basket.cash", "0.00", "list what is delivered"),
        ("multiplier", "0", "Multiplier: '0' is out of range"),
        ("effective", "6/4/2024", "Effective date: '6/4/2024' is not a date"),
        ("roots", "ELMS", "ALDR is renamed but is not in roots"),
    ],
)
def test_a_wrong_box_is_named_in_the_forms_words(name, text, message):
    with pytest.raises(InvalidInput) as refusal:
        through_the_form(EVERYTHING, {name: text})
    assert message in str(refusal.value)
