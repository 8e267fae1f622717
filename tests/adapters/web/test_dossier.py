"""The auditor's file for one question."""

import re
import shlex

import pytest
from playwright.sync_api import expect

from tests.adapters.web.serving import HOSTILE, serving
from tests.helpers import CASH_IN_LIEU, MERGER, memo


@pytest.fixture
def opened(browser):
    """Opens a file, and fails if it asks for anything else or breaks its own policy."""
    tab, others = browser.new_page(), []
    tab.on("console", lambda message: others.append(message.text))

    def open_file(path):
        tab.on("request", lambda request: request.url == path.as_uri() or others.append(request.url))
        tab.goto(path.as_uri())
        return tab

    yield open_file
    tab.close()
    assert others == []


@pytest.mark.parametrize(
    "question",
    [
        "QUAY1 --as-of 2024-03-06 --known-on 2024-03-07 --no-recitals",
        "--held-on 2024-02-15 --price QUAY=41.20 -- -TRNW240315C25",
        "TRNW --as-of 2024-03-06 --at 1",
        "NONE --at 0",
    ],
)
def test_its_commands_give_the_same_answer_after_the_ledger_has_moved_on(
    ledger, record, cli, opened, tmp_path, question
):
    record(MERGER, CASH_IN_LIEU)
    _, answer, _ = cli("show", "--output", tmp_path / "a.html", "--json", "--explain", *shlex.split(question))
    ledger.retract("70101", reason="later")
    tab = opened(tmp_path / "a.html")
    _, command, *arguments = shlex.split(tab.locator("#command").text_content())
    assert cli(command, "--json", *arguments)[1] == answer
    expect(tab.locator("h1 .badge")).to_have_text(answer["status"])
    for check in tab.locator("#check").all_text_contents():
        assert cli(*check.split()[1:])[0] == 0


def test_it_holds_the_picture_the_marked_memos_and_the_hashes(ledger, record, browser, opened, tmp_path):
    record(MERGER.replace("Background", f"Background {HOSTILE}"), CASH_IN_LIEU)
    ledger.amend("70115", ledger.memo("70115").reading, reason=HOSTILE, by=HOSTILE)
    with serving(tmp_path / "ledger.db") as client:
        page = browser.new_page()
        page.goto(f"{client.base_url}/symbol?symbol=QUAY1&as_of=2024-03-06")
        with page.expect_download() as download:
            page.get_by_role("link", name="file for an auditor").last.click()
        download.value.save_as(tmp_path / "a.html")
        page.close()
    tab = opened(tmp_path / "a.html")
    expect(tab.locator(".facts").first).to_contain_text("$330.90 cash")
    expect(tab.locator(".plot .late")).to_have_css("fill", "rgb(147, 211, 165)")
    assert tab.locator("pre.memo").last.text_content().strip() == CASH_IN_LIEU.strip()
    assert "$330.90 Cash (" in tab.locator("pre mark").all_text_contents()
    expect(tab.locator(".event")).to_contain_text([event["hash"] for event in ledger.events().events])
    expect(tab.locator("script, img, link, form")).to_have_count(0)


@pytest.mark.parametrize("symbol, shown", [("ALDR", ["70300"]), ("ELMS1", []), ("FNCK", ["70140"])])
def test_it_holds_the_memos_that_its_warnings_name_if_the_ledger_does(ledger, record, cli, tmp_path, symbol, shown):
    subject = "Alder Corp. - Anticipated Adjustment\nOption Symbol: ALDR"
    record(memo(70300, "3/1/2024", subject, "Date: ???\nA merger is proposed."))
    (tmp_path / "list.csv").write_text(
        "number,post date,title\n70140,2024-03-01,Fenwick Corp. - 3 for 2 Stock Split Option Symbol: FNCK\n"
    )
    ledger.ingest(tmp_path / "list.csv")
    _, answer, _ = cli("show", symbol, "--as-of", "2024-03-06", "--output", tmp_path / "a.html", "--json")
    assert answer["warnings"] and re.findall('<h2 id="memo-([^"]+)', (tmp_path / "a.html").read_text()) == shown
