"""The manual's examples run, and it names everything that is offered."""

import os
import re
import shlex
from pathlib import Path
from typing import get_args

import pytest

import occledger
from occledger.adapters.cli.app import app
from occledger.domain.memos.findings import RULES
from occledger.domain.settlement.open_item import ItemKind
from occledger.projections.timeline import COLUMNS
from tests.examples import perform, steps_of
from tests.helpers import ROOT, sql

PAGES = {path.name: path.read_text(encoding="utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.S)


@pytest.fixture
def in_the_example(cli, tmp_path, monkeypatch):
    monkeypatch.delenv("OCCLEDGER_DB")
    cli("demo", "--keep", tmp_path / "example")
    monkeypatch.chdir(tmp_path / "example")


def test_the_readmes_commands_print_what_it_shows(cli, tmp_path, monkeypatch):
    monkeypatch.delenv("OCCLEDGER_DB")
    monkeypatch.chdir(tmp_path)
    session = "".join(blocks("README.md", "console"))
    for step in re.split(r"^\$ ", session, flags=re.M)[1:]:
        command, *shown = step.splitlines()
        program, *arguments = shlex.split(command)
        if program == "cd":
            os.chdir(*arguments)
        else:
            status, out, _ = cli(*arguments)
            assert (status, set(shown) - set(out.splitlines())) == (int("  unknown" in step), set())


def test_the_daily_job_prints_what_the_manual_shows(in_the_example, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    for file in Path().glob("occledger.*"):
        file.unlink()
    for command, shown in steps_of(PAGES["operations.md"]):
        printed = perform(command, shown, cli, monkeypatch)
        assert shown in ([], printed), command


def test_the_backtest_gives_what_the_manual_shows(in_the_example, cli, monkeypatch):
    for command, shown in steps_of(PAGES["research.md"]):
        assert perform(command, shown, cli, monkeypatch) == shown
    (recipe,) = blocks("research.md", "python")
    assert "assert" in recipe
    exec(recipe, {"__name__": "example"})


@pytest.mark.parametrize("page", ["README.md", "positions.md", "python.md", "storage.md"])
def test_the_python_examples_hold(in_the_example, cli, page):
    cli("export", "ledger.jsonl")
    examples = blocks(page, "python")
    assert examples and all("assert" in example for example in examples)
    for example in examples:
        exec(example, {"__name__": "example"})


def test_the_demos_held_memo_is_cleared_as_the_manual_shows(in_the_example, cli):
    *commands, said = blocks("review.md", "console")[0].splitlines()
    results = [cli(*shlex.split(command)[2:]) for command in commands]
    assert ([status for status, _, _ in results], results[-1][1].splitlines()[0]) == ([1, 1, 0, 0], said)


def test_the_timeline_query_answers(in_the_example):
    assert sql("occledger.db", *blocks("research.md", "sql")) == [("pending", None)]


def test_the_example_reading_is_recorded(ledger, record):
    record(*blocks("memos.md", "json"))
    assert ledger.deliverable("ALDR1", "2024-06-04").status == "pending"


@pytest.mark.parametrize(
    "page, names",
    [
        ("commands.md", [command.name for command in app.registered_commands]),
        ("memos.md", RULES),
        ("operations.md", get_args(ItemKind)),
        ("research.md", COLUMNS),
        (
            "python.md",
            [*occledger.__all__, *(name for name in dir(occledger.Ledger) + dir(occledger.View) if name[0] != "_")],
        ),
    ],
)
def test_everything_offered_is_documented(page, names):
    assert [name for name in names if not re.search(rf"`{name}\b", PAGES[page])] == []


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]+)#?([^)]*)\)", text):
            path = ROOT / ("" if page == "README.md" else "docs") / target
            assert path.exists(), (page, target)
            assert not anchor or f"#-{anchor}" in PAGES[path.name].lower().replace(" ", "-"), (page, anchor)
