"""Works out each golden file's lines, through the public API and the command line alone."""

import contextlib
import hashlib
import inspect
import io
import json
import re
import shlex
import shutil
from pathlib import Path

import typer

import occledger
from occledger import Ledger, View
from occledger.adapters.cli.app import app, run
from occledger.adapters.web.server import create_app
from tests.helpers import EXAMPLES, ROOT
from tests.market.judge import Trial
from tests.market.ledgers import OnDisk

FOLDER = Path(__file__).parent
# Times and the release's number differ from run to run, and so do the hashes over them.
_VARIES = re.compile(r'("(?:version|release|recorded_at|posted_at|hash|previous_hash|ledger_hash|day)": ?)"[^"]*"')
_DAYS_WAITED = re.compile(r'("days": ?)[0-9]+')
_ACTIVITY = "date,account,symbol,action,contracts\n2024-03-06,Fund A,QUAY1 240315C00025000,exercise,{}\n"
_ALPACA = (
    '[{"id": "a", "account_id": "fund a", "activity_type": "OPEXC", "date": "2024-03-06", '
    '"symbol": "QUAY1240315C00025000", "qty": "-12"}]'
)
# Between them, these record every type of event in both logs.
_COMMANDS = """
ingest unnumbered.txt cut-off.txt
book activity.csv
book opening.csv --opening
show QUAY1 --as-of 2024-03-06 --price QUAY=41.20 --explain
ingest 70101-merger.txt 70115-cash-in-lieu.txt 70140-split.txt held-memo.md occ-list.csv
book
book twelve.csv
book twelve.csv --restate
book fund-a.csv
decide {item} ignore --reason alias
book eleven.csv --output postings.csv
decide {item} ignore --reason mistaken
book
postings
postings --run 3
audit --of book
accept 70160 --reason harmless
book stale.csv
decide {item} post --reason right
book
retract 70160 --reason mistaken
ingest corpus
show QUAY1 --as-of 2024-03-06 --known-on 2024-03-06
show TRNW240621C00025000 --held-on 2024-03-01 --as-of 2024-04-01 --price QUAY=41.20 --explain
show TRNW --as-of 2024-03-06
show OXBW1 --as-of 2024-06-03
history QUAY1
history FNCK240621P00030000
roots QUAY --as-of 2024-03-14
changes
windows
carry positions.csv --held-on 2024-03-01 --as-of 2024-06-03
reprocess activity.csv --since 2
reconcile tastytrade.csv
resolve activity.csv
gaps
audit QUAY1
memo 70115
verify
"""


def _masked(text):
    return _DAYS_WAITED.sub(r"\g<1>0", _VARIES.sub(r'\1"*"', text))


def _digest(text):
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def _run(command):
    printed = io.TextIOWrapper(io.BytesIO(), encoding="utf-8", write_through=True)
    with contextlib.redirect_stdout(printed), contextlib.redirect_stderr(io.StringIO()):
        status = run([*shlex.split(command), "--db", "ledger.db"])
    return status, printed.buffer.getvalue().decode()


def commands_and_events(folder):
    """What the commands print on the examples and the corpus, then the events that they stored, and the timeline."""
    shutil.copytree(EXAMPLES, folder, dirs_exist_ok=True)
    shutil.copytree(ROOT / "tests" / "corpus", folder / "corpus", ignore=shutil.ignore_patterns("*.json", "README.md"))
    shutil.copy(ROOT / "tests" / "adapters" / "activity" / "exports" / "tastytrade.csv", folder)
    (folder / "twelve.csv").write_text(_ACTIVITY.format(12))
    (folder / "eleven.csv").write_text(_ACTIVITY.format(11) + "2024-03-07,B,QUAY1 240315C00025000,exercise,1")
    (folder / "stale.csv").write_text(_ACTIVITY.format(1).replace("QUAY1", "TRNW").replace("03-06", "03-04"))
    (folder / "fund-a.csv").write_text(_ALPACA)
    (folder / "opening.csv").write_text(
        _ACTIVITY.format(1).replace("QUAY1", "OXBW1").replace("2403", "2406").replace("03-06", "06-03")
    )
    (folder / "unnumbered.txt").write_text((folder / "70101-merger.txt").read_text().replace("#70101", ""))
    (folder / "cut-off.txt").write_text((folder / "70140-split.txt").read_text().partition("New Deliverable")[0])
    with contextlib.chdir(folder):
        item = None
        for command in _COMMANDS.strip().splitlines():
            status, printed = _run(f"{command.format(item=item)} --json")
            if command.startswith("book") and status == 1:
                item = json.loads(printed)["attention"][-1]["id"]
            yield f"$ {command} (exit {status})"
            yield _masked(printed.strip())
        for log in ("ledger", "book"):
            _run(f"export {log}.jsonl --of {log}")
            for line in _masked(Path(f"{log}.jsonl").read_text(encoding="utf-8")).splitlines()[1:]:
                event = json.loads(line)
                yield f"{event['position']} {event['topic']} {event['originator_id']} {_digest(line)}"
        with Ledger.open("ledger.db") as ledger:
            ledger.view().write_timeline("timeline.csv")
        yield from sorted(Path("timeline.csv").read_text(encoding="utf-8-sig").splitlines())


def market(folder):
    """For each seed, a digest of every answer and of the timeline, with all of the memos and with two in three."""
    for seed in range(16):
        trial = Trial(seed, ledger=OnDisk)
        some = [notice for place, notice in enumerate(trial.notices) if (place + seed) % 3]
        for notices in (trial.notices, some):
            view = trial.holding(notices).view()
            answers = sorted(trial.ask(view, question)[0].model_dump_json() for question in trial.questions)
            view.write_timeline(folder / "timeline.csv")
            timeline = sorted((folder / "timeline.csv").read_text(encoding="utf-8-sig").splitlines())
            parts = (answers, timeline, [view.changes().model_dump_json()])
            digests = " ".join(_digest(_masked("".join(part))) for part in parts)
            yield f"seed {seed}, {len(notices)} memos, {len(answers)} answers: {digests}"


def _without_prose(schema):
    if isinstance(schema, list):
        return [_without_prose(item) for item in schema]
    if not isinstance(schema, dict):
        return occledger.__version__ != schema and schema
    prose = {key for key in ("description", "summary") if isinstance(schema.get(key), str)}
    return {key: _without_prose(value) for key, value in schema.items() if key not in prose}


def public_surface(folder):
    """The arguments of each method and command, and the OpenAPI schema without its prose."""
    for owner in (Ledger, View):
        for name, member in inspect.getmembers(owner, callable):
            if not name.startswith("_"):
                parameters = inspect.signature(member).parameters.values()
                bare = inspect.Signature([parameter.replace(annotation=parameter.empty) for parameter in parameters])
                yield f"{owner.__name__}.{name}{bare}"
    for name, command in sorted(typer.main.get_command(app).commands.items()):
        yield " ".join(["occledger", name, *("/".join(parameter.opts) for parameter in command.params)])
    with Ledger.open(folder / "ledger.db", create=True) as ledger:
        schema = _without_prose(create_app(ledger).openapi())
    for name, part in (*schema["paths"].items(), *schema["components"]["schemas"].items()):
        yield f"{name} {json.dumps(part)}"


RECORDS = {"commands.txt": commands_and_events, "market.txt": market, "surface.txt": public_surface}
