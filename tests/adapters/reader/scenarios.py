"""Runs scenarios of memos with expected outcomes and answers, as in corpus/expected.json."""

import re
from decimal import Decimal


def contains(found, expected):
    if isinstance(expected, dict):
        return isinstance(found, dict) and all(
            contains(found.get(key, ...), wanted) for key, wanted in expected.items()
        )
    if isinstance(expected, list):
        return (
            isinstance(found, list)
            and len(found) == len(expected)
            and all(any(contains(item, wanted) for item in found) for wanted in expected)
        )
    if all(isinstance(value, str) and re.fullmatch(r"-?\d+(\.\d+)?", value) for value in (found, expected)):
        return Decimal(found) == Decimal(expected)
    return found == expected


def differences(ledger, folder, scenario):
    report = ledger.ingest([folder / name for name in scenario["memos"]])
    for memo, (name, expected) in zip(report.memos, scenario["memos"].items(), strict=True):
        if not contains(memo.model_dump(mode="json"), expected):
            yield f"{name}: {memo.outcome} {memo.kind} {[f.message for f in memo.findings]}, expected {expected}"
    for question in scenario["questions"]:
        asked = {key: value for key, value in question.items() if key != "answer"}
        answer = ledger.deliverable(**asked).model_dump(mode="json")
        wrong = {
            key: answer.get(key) for key, wanted in question["answer"].items() if not contains(answer.get(key), wanted)
        }
        if wrong:
            yield f"{asked}: {answer['status']} {wrong}, expected { {key: question['answer'][key] for key in wrong} }"
