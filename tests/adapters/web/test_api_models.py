"""The HTTP API's models, as its OpenAPI schema describes them."""

import pytest

from occledger.adapters.web.server import create_app


@pytest.mark.parametrize("model", ["Answers", "Batch", "Holding", "Holdings", "Question", "Refusal"])
def test_every_field_has_a_description(ledger, model):
    fields = create_app(ledger).openapi()["components"]["schemas"][model]["properties"]
    assert [name for name, field in fields.items() if not field.get("description")] == []
