"""The public result models. Their fields are those of the JSON, and their descriptions reach the OpenAPI page."""
