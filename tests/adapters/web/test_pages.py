"""The pages and the API, against a real server on loopback."""

import io
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urljoin

import openpyxl
import pytest
import schemathesis
from hypothesis import given, settings
from playwright.sync_api import expect

from benchmarks.stories import history
from occledger import Ledger
from tests.adapters.web.serving import HOSTILE, serving
from tests.helpers import CASH_IN_LIEU, COMMAND, EXAMPLES, SPLIT, save

PAGES = [
    "/",
    "/search?q=tarnwell",
    "/symbol?symbol=QUAY1&as_of=2024-03-06",
    "/memos/70115",
    "/audit",
    "/reprocess",
    "/memos/1",
]


@pytest.fixture(scope="module")
def site_db(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    held = (
        SPLIT.replace("70140", "70141")
        .replace("FNCK", "ELMS")
        .replace("Ordinary Shares", "Ordinary Shares <b>x</b><i onclick=x>")
    )
    (folder / "<img src=x>.txt").write_text(held.replace("Subject: Fennick", f"Subject: {HOSTILE}"))
    (folder / "orphan.txt").write_text(CASH_IN_LIEU.replace("701", "702").replace("QUAY", "PIER"))
    with Ledger.open(folder / "ledger.db", create=True) as ledger:
        ledger.ingest([*sorted(EXAMPLES.glob("*.txt")), *sorted(folder.glob("*.txt"))], by=HOSTILE)
    return str(folder / "ledger.db")


@pytest.fixture(scope="module")
def site(site_db):
    with serving(site_db) as client:
        yield client


@pytest.fixture
def tab(browser, site):
    context = browser.new_context(base_url=str(site.base_url))
    yield context.new_page()
    context.close()


@pytest.mark.parametrize(
    "route, command",
    [
        (
            "deliverable?symbol=QUAY1240315C25&as_of=2024-03-06&price=QUAY=40&explain=true",
            "show QUAY1240315C25 --as-of 2024-03-06 --price QUAY=40 --explain",
        ),
        ("deliverable?symbol=ELMS&as_of=2024-06-06&at=4", "show ELMS --as-of 2024-06-06 --at 4"),
        ("history?symbol=TRNW", "history TRNW"),
        ("changes?start=2024-03-01", "changes --from 2024-03-01"),
        ("roots?ticker=QUAY&as_of=2024-03-06", "roots QUAY --as-of 2024-03-06"),
        ("windows?open=true&known_on=2024-03-06", "windows --open --known-on 2024-03-06"),
        ("memos/70115", "memo 70115"),
    ],
)
def test_the_json_is_the_command_lines(site, site_db, cli, route, command):
    assert site.get(f"/v1/{route}").json() == cli(*command.split(), "--db", site_db, "--json")[1]


def test_positions_are_carried_by_the_api_and_on_the_page(site):
    days = {"held_on": "2024-02-15", "as_of": "2024-04-01"}
    (row,) = site.post("/v1/carry", json={"positions": [{"symbol": "TRNW240621C25", "quantity": -2}], **days}).json()[
        "rows"
    ]
    assert (row["new_contract"], row["new_quantity"]) == ("QUAY1 240621C00025000", "-2")
    page = site.post(
        "/carry", data=days, files={"file": ("a.csv", f"account,symbol,quantity\n{HOSTILE},TRNW240621C25,-2")}
    ).text
    assert (row["new_contract"] in page, HOSTILE in page) == (True, False)


def test_a_batch_is_bounded_and_in_order(site):
    queries = [{"symbol": symbol, "as_of": "2024-03-06"} for symbol in ("TRNW", "QUAY1")]
    assert [answer["status"] for answer in site.post("/v1/batch", json={"queries": queries}).json()["answers"]] == [
        "moved",
        "final",
    ]
    assert site.post("/v1/batch", json={"queries": queries * 501}).status_code == 422


def test_the_feed_pages_through_every_event(site):
    events, after = [], 0
    while (page := site.get("/v1/events", params={"after": after, "limit": 2}).json())["events"]:
        events, after = events + page["events"], page["next"]
    assert [event["position"] for event in events] == [1, 2, 3, 4, 5]
    assert [event["previous_hash"] for event in events[1:]] == [event["hash"] for event in events[:-1]]


@pytest.mark.parametrize(
    "route, status",
    [
        ("deliverable?symbol=%3F", 400),
        ("deliverable?symbol=A&as_of=soon", 422),
        ("memos/9", 404),
        ("deliverable?symbol=A&asof=2024-03-06", 400),
        ("events?after=9", 400),
        ("x", 404),
    ],
)
def test_errors_are_4xx_with_a_message(site, route, status):
    response = site.get(f"/v1/{route}")
    assert (response.status_code, list(response.json())) == (status, ["message"])


@pytest.mark.slow
def test_requests_generated_from_the_schema_produce_no_5xx(site):
    schema = schemathesis.openapi.from_dict(site.get("/v1/openapi.json").json())
    statuses = set()
    for operation in (result.ok() for result in schema.get_all_operations()):
        for mode in schemathesis.GenerationMode:

            @settings(max_examples=40)
            @given(operation.as_strategy(generation_mode=mode))
            def attempt(case):
                status = case.call(base_url=str(site.base_url)).status_code
                statuses.add(status)
                assert status < 500

            attempt()
    assert {200, 400, 422} <= statuses


@pytest.mark.parametrize("day", ["0001-01-01", "9999-12-31"])
def test_pages_take_extreme_dates(site, day):
    for route in (
        f"/symbol?symbol=QUAY1&as_of={day}",
        f"/symbol?symbol=TRNW&held_on={day}",
        f"/audit?start={day}&end={day}",
    ):
        assert site.get(route).status_code == 200


def test_other_host_names_and_large_requests_are_refused(site):
    assert site.get("/", headers={"Host": "ledger.example"}).status_code == 400
    assert site.post("/v1/batch", content=b" " * (2 << 20)).status_code == 413
    assert site.post("/v1/batch", content=iter([b" " * 600_000] * 2)).status_code == 413
    assert site.post("/reprocess", content=b"no form").status_code == 400
    assert "default-src 'none'" in site.get("/").headers["Content-Security-Policy"]


def test_a_token_guards_every_route(site_db):
    token = "a-token-for-this-test"
    with serving(site_db, OCCLEDGER_TOKEN=token) as client:
        for route in ("/", "/v1/windows", "/static/style.css"):
            assert client.get(route, auth=("me", "wrong")).status_code == client.get(route).status_code == 401
            assert client.get(route, auth=("me", token)).status_code == 200
            assert client.get(route, headers={"Authorization": f"Bearer {token}"}).status_code == 200


@pytest.mark.slow
def test_32_clients_get_no_errors_during_an_ingest(db, tmp_path):
    memos = history(13, 600)
    save(tmp_path / "memos", memos)
    Ledger.open(db, create=True).close()
    with serving(db) as client:
        writer = subprocess.Popen([*COMMAND, "ingest", tmp_path / "memos", "--db", db], stdout=subprocess.DEVNULL)

        def ask(number):
            root = memos[number].old
            routes = [
                f"/v1/deliverable?symbol={root}",
                f"/v1/history?symbol={root}",
                "/v1/events?limit=2",
                f"/symbol?symbol={root}",
                "/",
            ]
            statuses = []
            while len(statuses) < 200 and (writer.poll() is None or not statuses):
                statuses.append(client.get(routes[(number + len(statuses)) % len(routes)]).status_code)
            return statuses

        with ThreadPoolExecutor(32) as pool:
            assert {status for statuses in pool.map(ask, range(32)) for status in statuses} == {200}
        assert (writer.wait(), client.get("/v1/windows").json()["position"]) == (0, 600)


def test_a_keyboard_gets_from_search_to_the_picture_and_through_it(tab):
    tab.goto("/")
    expect(tab.locator("main")).to_contain_text(
        re.compile("Held for review 1.*70141.*Cited or listed, but missing 1.*70201", re.S)
    )
    for key in ["Tab"] * 9:
        tab.keyboard.press(key)
    tab.keyboard.type("QUAY1 03/15/2024 25.00 C\n")
    expect(tab.locator("h1")).to_contain_text("QUAY1 on")
    tab.locator(".plot a:has(.pending)").first.focus()
    tab.keyboard.press("Enter")
    expect(tab.locator("h1")).to_have_text("QUAY1 on 2024-03-04")
    expect(tab.locator(".differs", has_text="Delivers")).to_contain_text(
        re.compile(r"\$300.00 cash so far.*\$330.90 cash", re.S)
    )
    tab.get_by_role("link", name="permanent link").click()
    expect(tab).to_have_url(re.compile("as_of=2024-03-04&known_on=2024-03-01&at=5"))
    tab.locator(".plot .late").first.click()
    expect(tab.locator(".differs")).to_have_count(0)
    expect(tab.locator(".chain")).to_have_text("TRNW → QUAY1")


def test_a_memos_page_highlights_values_in_its_unaltered_text(tab):
    tab.goto("/memos/70115")
    assert tab.locator("pre.memo").text_content().strip() == CASH_IN_LIEU.strip()
    assert "$330.90 Cash (" in tab.locator("mark[title^='deliverables.0.basket.cash']").all_text_contents()


def test_the_audit_page_verifies_and_filters(tab):
    tab.goto("/audit")
    expect(tab.get_by_role("status")).to_contain_text("Verified to position 5")
    tab.get_by_label("Symbol", exact=True).fill("trnw")
    tab.get_by_role("button", name="Filter").click()
    expect(tab.locator(".event")).to_have_count(2)


def test_an_upload_gives_a_report_and_a_workbook(tab):
    tab.goto("/reprocess")
    data = (EXAMPLES / "activity.csv").read_text().replace("Fund B", HOSTILE).encode()
    tab.get_by_label("Activity file").set_input_files(
        {"name": "<img src=x>.csv", "mimeType": "text/csv", "buffer": data}
    )
    tab.get_by_role("button", name="Reprocess").click()
    expect(tab.get_by_label("Totals")).to_contain_text("+3,309.00")
    expect(tab.locator("script, img")).to_have_count(0)
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download the workbook").click()
    assert openpyxl.load_workbook(io.BytesIO(download.value.path().read_bytes()))["Movements"].max_row == 10


@pytest.mark.parametrize(
    "route",
    [
        *PAGES,
        "/carry",
        "/changes?start=2024-01-01",
        "/roots?ticker=QUAY",
        "/memos/70141",
        f"/search?q={HOSTILE}",
        f"/symbol?symbol={HOSTILE}",
    ],
)
def test_a_page_escapes_text_stays_local_fits_a_phone_and_prints(tab, site, route):
    requests = []
    tab.on("request", lambda request: requests.append(request.url))
    tab.set_viewport_size({"width": 360, "height": 700})
    tab.goto(route)
    assert all(url.startswith(str(site.base_url)) for url in requests)
    expect(tab.locator("script, img, [onclick]")).to_have_count(0)
    assert tab.evaluate("document.documentElement.scrollWidth") <= 360
    tab.emulate_media(media="print")
    expect(tab.locator("header")).to_be_hidden()
    expect(tab.locator("h1")).to_be_visible()


def test_the_pages_work_under_a_proxys_prefix(tab, site):
    """The browser's own routing plays the proxy, which strips the prefix and serves nothing outside it."""
    outside, inside = [], f"{site.base_url}/desk/ledger/"

    def proxy(route):
        if route.request.url.startswith(inside):
            route.fulfill(response=route.fetch(url=route.request.url.replace("/desk/ledger/", "/"), max_redirects=0))
        else:
            outside.append(route.request.url)
            route.abort()

    tab.route("**/*", proxy)
    for page in [*PAGES, "/carry", "/roots?ticker=QUAY", "/changes?symbol=TRNW"]:
        tab.goto(inside + page[1:])
        targets = tab.eval_on_selector_all(
            "[href], form", "all => all.map(element => element.action || element.href.baseVal || element.href)"
        )
        outside += [
            target for target in targets if not urljoin(tab.url, target).startswith((inside, "https://infomemo."))
        ]
    assert outside == []
    assert site.get("/search?q=QUAY1240315C25").headers["Location"].startswith("./symbol?")
