"""The review desk, against a real server on loopback."""

import io
import re
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from html import unescape
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from playwright.sync_api import expect

from tests.adapters.web.serving import HOSTILE, serving
from tests.adapters.web.test_form import Submitted
from tests.commands.test_review import ODD_SENTENCE, WRONG_CASH
from tests.helpers import CASH_IN_LIEU, EXAMPLES, MERGER, SPLIT

pytestmark = pytest.mark.slow

TOKEN = "a-token-for-this-test"
CASH = "deliverables.0.basket.cash"


@pytest.fixture
def desk(ledger, tmp_path):
    with serving(tmp_path / "ledger.db", "--review", OCCLEDGER_TOKEN=TOKEN) as client:
        client.auth = ("Ana", TOKEN)
        yield client


@pytest.fixture
def tab(browser, desk):
    context = browser.new_context(base_url=str(desk.base_url), http_credentials={"username": "Ana", "password": TOKEN})
    yield context.new_page()
    context.close()


def send(desk, memo, page, **typed):
    return desk.post(f"/review/{memo}", data=Submitted(page.text).values | typed)


def as_file(name, text):
    return {"name": name, "mimeType": "text/plain", "buffer": text.encode()}


def tab_to(tab, locator):
    for _ in range(120):
        tab.keyboard.press("Tab")
        if locator.evaluate("element => element === document.activeElement"):
            return
    pytest.fail(f"The keyboard does not reach {locator}")


def test_a_held_memo_goes_from_upload_to_a_corrected_answer_by_keyboard(tab, ledger):
    tab.goto("/upload")
    files = {
        "merger.txt": MERGER,
        "old.txt": ODD_SENTENCE.replace("2024", "2025"),
        "cash.txt": WRONG_CASH,
        "x.txt": "x",
    }
    files["list.csv"] = (EXAMPLES / "occ-list.csv").read_text()
    tab.get_by_label("Files").set_input_files([as_file(*file) for file in files.items()])
    tab.get_by_label("Your name").press("Enter")
    expect(tab.get_by_role("status")).to_contain_text("1 rejected, 2 held for review, 1 recorded, 5 listed.")

    tab.goto("/review")
    expect(tab.locator("tbody tr").first).to_contain_text("open window")
    tab_to(tab, tab.get_by_role("link", name="70115"))
    tab.keyboard.press("Enter")
    expect(tab.locator("pre mark.doubted").first).to_contain_text("$339.00 Cash")
    tab_to(tab, tab.locator(f'[name="{CASH}"]'))
    tab.keyboard.type("330.09\n")
    expect(tab.get_by_role("alert")).to_contain_text("cash_mismatch")
    expect(tab.locator(f'[name="{CASH}"]')).to_have_value("330.09")
    tab_to(tab, tab.locator(f'[name="{CASH}"]'))
    tab.keyboard.type("330.90\n")

    expect(tab.get_by_label("Answers that would change")).to_contain_text("unknownfinal: 62 QUAY + $330.90")
    assert (ledger.position, ledger.deliverable("QUAY1", "2024-03-06").status) == (8, "pending")
    expect(tab.get_by_label("Reason")).to_be_focused()
    tab.keyboard.type("The memo's own sum gives 330.90.\n")
    expect(tab.get_by_role("status")).to_contain_text("Recorded at position 9")
    tab.goto("/symbol?symbol=QUAY1&as_of=2024-03-06")
    expect(tab.locator(".differs", has_text="Delivers")).to_contain_text("$330.90 cash")
    event = ledger.audit(since=8).events[0]
    assert (event.event, event.recorded_by, event.reason) == (
        "ReadingAmended",
        "Ana",
        "The memo's own sum gives 330.90.",
    )


@pytest.mark.parametrize("decision, state", [("accept", "recorded"), ("retract", "retracted")])
def test_a_decision_needs_its_preview_a_name_and_a_reason(desk, ledger, record, decision, state):
    record(ODD_SENTENCE)
    opened = desk.get("/review/70200")
    assert send(desk, "70200", opened, record=decision, reason="unseen").status_code == 422
    preview = send(desk, "70200", opened, preview=decision)
    for lacking in ({"reason": " "}, {"reason": "why", "by": ""}):
        assert send(desk, "70200", preview, record=decision, **lacking).status_code == 422
    assert ledger.position == 1
    assert send(desk, "70200", preview, record=decision, reason="why").status_code == 303
    assert ledger.memo("70200").state == state


def test_only_what_was_previewed_is_recorded(desk, ledger, record):
    record(ODD_SENTENCE)
    preview = send(desk, "70200", desk.get("/review/70200"), preview="amend", **{CASH: "1.00"})
    again = send(desk, "70200", preview, record="amend", reason="why", **{CASH: "2.00"})
    assert (again.status_code, "10 ALDR + $2.00" in again.text, ledger.position) == (422, True, 1)


def test_of_two_reviewers_one_is_recorded_and_the_other_keeps_the_form(desk, ledger, record):
    record(ODD_SENTENCE)
    opened, amounts = desk.get("/review/70200"), ["1.00", "2.00"]
    previews = [send(desk, "70200", opened, preview="amend", **{CASH: amount}) for amount in amounts]
    with ThreadPoolExecutor(2) as threads:
        results = list(threads.map(lambda page: send(desk, "70200", page, record="amend", reason="mine"), previews))
    second = [response.status_code for response in results].index(409)
    returned = Submitted(results[second].text).values
    assert (results[1 - second].status_code, returned[CASH], returned["reason"]) == (303, amounts[second], "mine")
    assert (ledger.position, str(ledger.deliverable("ALDR1", "2024-06-05").cash)) == (2, amounts[1 - second])
    compared = send(desk, "70200", results[second], preview="amend")
    assert all(f"10 ALDR + ${amount}" in compared.text for amount in amounts)


def test_a_form_from_another_site_is_refused_even_with_our_key(tab, desk, ledger, record):
    record(ODD_SENTENCE)
    tab.goto("/review")  # the browser now knows the password
    values = Submitted(send(desk, "70200", desk.get("/review/70200"), preview="retract").text).values
    values |= {"record": "retract", "reason": "forged"}
    boxes = "".join(f'<input name="{name}" value="{value}">' for name, value in values.items())
    page = f'<form method="post" action="{desk.base_url}/review/70200">{boxes}<button>Win</button></form>'

    class Elsewhere(BaseHTTPRequestHandler):
        def do_GET(self):
            self.wfile.write(f"HTTP/1.0 200 OK\r\nContent-Type: text/html\r\n\r\n{page}".encode())

    with ThreadingHTTPServer(("127.0.0.1", 0), Elsewhere) as elsewhere:
        threading.Thread(target=elsewhere.serve_forever, daemon=True).start()
        tab.goto(f"http://localhost:{elsewhere.server_port}/")
        tab.get_by_role("button").click()
        expect(tab.get_by_role("alert")).to_contain_text("did not come from this server")
        elsewhere.shutdown()
    refused = [
        desk.post("/review/70200", data=values | {"key": "é"}),
        desk.post("/review/70200", data=values, headers={"Origin": "http://elsewhere.example"}),
        desk.post("/upload", data={"by": "Ana"}, files={"files": ("a.txt", SPLIT)}),
        desk.post("/review/70200", data=values, auth=("Ana", "wrong")),
    ]
    assert ([response.status_code for response in refused], ledger.position) == ([403, 403, 403, 401], 1)
    assert desk.post("/review/70200", data=values).status_code == 303


def test_markup_in_every_field_stays_text(tab, ledger):
    markup = f"\"'></textarea>{HOSTILE}"

    def assert_inert():
        tab.wait_for_load_state()
        expect(tab.locator("script, img")).to_have_count(0)
        assert tab.title() != "run"

    tab.goto("/upload")
    tab.get_by_label("Files").set_input_files(
        as_file("<img src=x>.txt", ODD_SENTENCE.replace("Alder Corp. -", f"{markup} -"))
    )
    tab.get_by_label("Your name").fill(markup)
    tab.get_by_role("button", name="Upload").click()
    expect(tab.get_by_label("Outcomes")).to_contain_text("<img src=x>.txt")
    assert_inert()
    tab.get_by_role("link", name="Review 70200").click()
    boxes = tab.locator(".reading input[type=text]")
    expect(boxes.first).to_be_visible()
    boxes.evaluate_all("(all, markup) => all.forEach(element => element.value = markup)", markup)
    filled = boxes.count()
    tab.get_by_role("button", name="Amend as typed").click()
    expect(tab.get_by_role("alert")).to_contain_text("<script>")
    assert_inert()
    assert boxes.evaluate_all("all => all.map(element => element.value)").count(markup) == filled > 40

    tab.goto("/review/70200")
    tab.get_by_label("Subject").fill(f"{markup}!")
    tab.get_by_role("button", name="Amend as typed").click()
    for label in ("Your name", "Reason"):
        tab.get_by_label(label).fill(markup)
    assert_inert()
    tab.get_by_role("button", name="Record").click()
    expect(tab.get_by_role("status")).to_contain_text(markup)
    for route in ("/review?recorded=2", "/review/70200", "/memos/70200", "/audit", "/"):
        tab.goto(route)
        assert_inert()
    assert ledger.audit().events[1].reason == markup


def test_uploads_obey_the_readers_limits(desk, ledger):
    bomb = io.BytesIO()
    with zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.txt", b" " * (30 << 20))
    given = Submitted(desk.get("/upload").text).values
    files = [("files", file) for file in (("a.zip", bomb.getvalue()), ("b.txt", b" " * (21 << 20)), ("c.txt", SPLIT))]
    page = desk.post("/upload", data={"key": given["key"], "by": "Ana"}, files=files).text
    assert [words in page for words in ("past the limit", "larger than 20 MB", "2 rejected, 1 recorded")] == [True] * 3
    assert desk.post("/upload", data={"key": given["key"]}, files=[files[2]] * 501).status_code == 400
    assert ledger.position == 1


def test_the_desk_needs_the_flag_and_the_token(examples, cli, tmp_path):
    status, _, message = cli("serve", "--review", "--port", "0")
    assert (status, "OCCLEDGER_TOKEN" in message) == (2, True)
    with serving(tmp_path / "ledger.db", OCCLEDGER_TOKEN=TOKEN) as client:
        client.auth = ("Ana", TOKEN)
        assert {
            response.status_code
            for response in (client.get("/review"), client.post("/review/70140"), client.post("/upload"))
        } == {404}
        assert "review/" not in client.get("/memos/70140").text


def test_the_desks_pages_fit_a_phone_and_every_box_has_a_label(tab, record):
    record(MERGER, WRONG_CASH)
    tab.set_viewport_size({"width": 360, "height": 700})
    for route in ("/review", "/review/70115", "/upload"):
        tab.goto(route)
        assert tab.evaluate("document.documentElement.scrollWidth") <= 360
        assert tab.eval_on_selector_all(
            "main input:not([type=hidden]), select", "all => all.every(element => element.labels.length)"
        )


@pytest.mark.parametrize("decision", ["accept", "retract"])
def test_typing_after_a_preview_stops_it_from_being_recorded(desk, ledger, record, decision):
    record(ODD_SENTENCE)
    preview = send(desk, "70200", desk.get("/review/70200"), preview=decision)
    again = send(desk, "70200", preview, record=decision, reason="why", **{CASH: "2.00"})
    assert (again.status_code, Submitted(again.text).values[CASH], ledger.position) == (422, "2.00", 1)


def test_the_preview_and_the_auditors_file_quote_what_was_not_read(desk, record):
    record(ODD_SENTENCE)
    preview = send(desk, "70200", desk.get("/review/70200"), preview="amend")
    assert "only if it was entered by hand: &#34;The deliverable also carries" in preview.text
    send(desk, "70200", preview, record="accept", reason="a flourish")
    assert "Ana accepted memo" in desk.get("/review?recorded=2").text
    assert "unread_sentence" in desk.get("/dossier?symbol=ALDR1&as_of=2024-06-05").text


def test_a_slip_in_a_working_can_be_set_aside(desk, ledger, record):
    record(MERGER, CASH_IN_LIEU.replace("price of $41.20", "price of $42.10"))
    opened = desk.get("/review/70115")
    (box,) = re.findall(r'name="(workings[^"]+)" value="(price[^"]+)".*disagrees', opened.text)
    assert send(desk, "70115", opened, preview="amend").status_code == 422
    preview = send(desk, "70115", opened, preview="amend", **dict([box]))
    send(desk, "70115", preview, record="amend", reason="The price in the prose is transposed.")
    assert (box[1], str(ledger.deliverable("QUAY1", "2024-03-06").cash)) == ("price 42.10", "330.90")


def test_setting_workings_aside_does_not_release_a_file_of_several_memos(desk, ledger, record):
    (held,) = record(MERGER + SPLIT[SPLIT.index("Subject:") :])
    opened = desk.get(f"/review/{held.id}")
    boxes = {
        name: unescape(words) for name, words in re.findall(r'name="(workings[^"]+)" value="([^"]+)"', opened.text)
    }
    refused = send(desk, held.id, opened, preview="amend", **boxes)
    assert (bool(boxes), refused.status_code, "mixes the terms of several" in refused.text) == (True, 422, True)


def test_the_preview_dates_a_change_of_strikes_that_has_its_own_day(desk, record):
    record(ODD_SENTENCE)
    typed = {"strike_changes.0.reduction": "1.50", "strike_changes.0.on": "2024-06-07"}
    preview = send(desk, "70200", desk.get("/review/70200"), preview="amend", **typed)
    assert "reduce strikes by $1.50, divide them by 1, and make each contract 1, from 2024-06-07." in preview.text
