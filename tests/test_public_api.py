"""Everything that a user of the Python API or of the OpenAPI page meets is exported and described."""

import ast
import dataclasses
import inspect
import subprocess
import sys
from typing import get_args, get_type_hints

import pytest
from eventsourcing.application import NotificationLog
from pydantic import BaseModel, TypeAdapter

import occledger
from occledger import Ledger, View
from occledger.adapters.web.server import create_app

MEMBERS = {
    f"{owner.__name__}.{name}": getattr(owner, name)
    for owner in (Ledger, View)
    for name in vars(owner)
    if not name.startswith("_")
}


def is_model(annotation):
    return inspect.isclass(annotation) and (issubclass(annotation, BaseModel) or dataclasses.is_dataclass(annotation))


def result_types():
    """Return our classes that a public member returns, or that such a result contains at any depth."""
    functions = [member.fget if isinstance(member, property) else member for member in MEMBERS.values()]
    waiting = [get_type_hints(call, localns={"NotificationLog": NotificationLog})["return"] for call in functions]
    found = set()
    while waiting:
        annotation = waiting.pop()
        waiting += get_args(annotation)
        if inspect.isclass(annotation) and annotation.__module__.startswith("occledger") and annotation not in found:
            found.add(annotation)
            waiting += get_type_hints(annotation).values()
    return sorted(found, key=lambda result: result.__name__)


def undescribed(schemas):
    missing = [name for name, schema in schemas.items() if not schema.get("description")]
    for name, schema in schemas.items():
        fields = schema.get("properties", {})
        missing += [f"{name}.{field}" for field, details in fields.items() if not details.get("description")]
    return missing


def test_every_public_member_has_a_docstring():
    assert {"Ledger.open", "Ledger.position", "View.resolve"} <= MEMBERS.keys()
    assert [name for name, member in MEMBERS.items() if not (member.__doc__ or "").strip().endswith(".")] == []


def test_every_type_in_a_result_is_exported():
    results = result_types()
    assert {"View", "Security", "Posting", "Echo"} <= {result.__name__ for result in results}
    assert [result for result in results if getattr(occledger, result.__name__, None) is not result] == []


def test_every_export_can_be_imported_and_is_known_to_type_checkers():
    block = next(node for node in ast.parse(inspect.getsource(occledger)).body if isinstance(node, ast.If))
    for_checkers = {alias.name: statement.module for statement in block.body for alias in statement.names}
    assert {name: getattr(occledger, name).__module__ for name in occledger.__all__} == for_checkers


def test_importing_the_package_loads_nothing_until_it_is_used():
    program = (
        "import sys, occledger; assert 'pydantic' not in sys.modules; "
        "occledger.Posting; assert 'sqlalchemy' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


@pytest.mark.parametrize("model", list(filter(is_model, result_types())), ids=lambda model: model.__name__)
def test_every_model_and_field_is_described(model):
    assert undescribed({model.__name__: TypeAdapter(model).json_schema(mode="serialization")}) == []


def test_the_descriptions_reach_the_openapi_page(tmp_path):
    with Ledger.open(tmp_path / "ledger.db", create=True) as ledger:
        schemas = create_app(ledger).openapi()["components"]["schemas"]
    ours = {name: schema for name, schema in schemas.items() if name.partition("-")[0] in occledger.__all__}
    assert {"Deliverable", "Contract", "Finding"} <= ours.keys()
    assert undescribed(ours) == []
