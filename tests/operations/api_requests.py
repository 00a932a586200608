"""Plausible and spoilt requests for the operations of an OpenAPI schema."""

import json
from dataclasses import dataclass, field, replace
from urllib.parse import urlencode

from django.core.files.uploadedfile import SimpleUploadedFile

ODD_TEXT = [
    *("", "a\0b", "é" * 3000),
    *("0", "-1", "9999", "0.0000001", "9" * 14, "9" * 30, "1e999", "NaN"),
    *("0001-01", "9999-12", "0001-01-01", "9999-12-31", "9999-12-31T23:59:59-12:00"),
]
ODD_JSON = [None, True, 2**63, "\ud800", [], [None], [[]], {}, {"a\0": {}}]
ODD_FILES = [b"", b"\0\xff" * 99, b"PK\x03\x04", b"a,b\n1\n", b"<a>", "text, not a file"]


@dataclass(frozen=True)
class Call:
    user: str
    method: str
    template: str
    keys: dict = field(default_factory=dict)
    query: dict = field(default_factory=dict)
    body: object = None
    is_multipart: bool = False

    def send(self, client):
        url = f"{self.template.format(**self.keys)}?{urlencode(self.query)}"
        if self.is_multipart:
            parts = {name: _part(value) for name, value in self.body.items() if value is not None}
            return getattr(client, self.method)(url, parts, format="multipart", HTTP_HOST="localhost")
        content = "" if self.body is None else json.dumps(self.body)
        return client.generic(self.method.upper(), url, content, "application/json", HTTP_HOST="localhost")


def _part(value):
    if isinstance(value, list):
        return [_part(each) for each in value]
    return SimpleUploadedFile("upload.csv", value) if isinstance(value, bytes) else str(value)


class Schema:
    """`seen` holds the values that the market's records have, by field name; `guesses` are for any other field."""

    def __init__(self, document, seen, guesses):
        self.document, self.seen, self.guesses = document, seen, guesses

    def operations(self):
        paths = self.document["paths"]
        return [(path, method, operation) for path in paths for method, operation in paths[path].items()]

    def resolved(self, schema):
        if inner := schema.get("allOf") or schema.get("oneOf"):
            return self.resolved(inner[0])
        name = schema.get("$ref", "").rpartition("/")[2]
        return self.document["components"]["schemas"][name] if name else schema

    def query_parameters(self, operation, *, optional=True):
        given = (each for each in operation.get("parameters", []) if each["in"] == "query")
        return {each["name"]: each["schema"] for each in given if optional or each.get("required")}

    def values(self, name, schema, record=None, optional=False):
        """What the field might hold, the likeliest first."""
        schema, record = self.resolved(schema), record if isinstance(record, dict) else {}
        if schema.get("format") == "binary":
            return [b"source,sink,class,mw,price\n1,2,24H,1,1\n"]
        if "properties" in schema:
            wanted = [key for key in schema["properties"] if optional or key in schema.get("required", ())]
            return [{key: self.values(key, schema["properties"][key], record, optional)[0] for key in wanted}]
        if schema.get("type") == "array":
            return [[value] for value in self.values(name, schema["items"], record, optional)]
        known = [record.get(name), *schema.get("enum", ()), *self.seen.get(name, ())[:8]]
        usual = {"boolean": [True, False], "integer": [1], "object": [{"a": "1"}]}.get(schema.get("type"), self.guesses)
        return [value for value in known if isinstance(value, str | int) and value != ""] + usual

    def _body_schema(self, operation):
        content = operation.get("requestBody", {}).get("content", {})
        return self.resolved(next(iter(content.values()))["schema"]) if content else None

    def plausible(self, call, operation, record, *, optional=False):
        required = self.query_parameters(operation, optional=False)
        call = replace(call, query={name: self.values(name, each, record)[0] for name, each in required.items()})
        if (schema := self._body_schema(operation)) is None:
            return call
        body = self.values("", schema, record, optional)[0]
        return replace(call, body=body, is_multipart="'binary'" in str(schema) and isinstance(body, dict))

    def with_other_value(self, call, operation, name, attempt):
        """The call with the field's next value, wherever the field is, or None when there are no more."""
        if schema := self.query_parameters(operation).get(name):
            values = self.values(name, schema)[attempt - 1 :]
            return replace(call, query=call.query | {name: values[0]}) if values else None
        body = self._with_other(call.body, self._body_schema(operation) or {}, name, attempt)
        return None if body is None else replace(call, body=body)

    def _with_other(self, body, schema, name, attempt):
        schema = self.resolved(schema)
        if isinstance(body, list) and body:
            inner = self._with_other(body[0], schema["items"], name, attempt)
            return None if inner is None else [inner]
        fields = schema.get("properties", {})
        if name in fields:
            values = self.values(name, fields[name])[attempt - 1 :]
            return body | {name: values[0]} if values else None
        for key in fields.keys() & (body if isinstance(body, dict) else ()):
            if (inner := self._with_other(body[key], fields[key], name, attempt)) is not None:
                return body | {key: inner}
        return None


def spoilt_bodies(call, with_every_field):
    """The call's body with one value, at any depth, replaced by each odd one."""
    return _spoilt(call.body, with_every_field.body, ODD_TEXT if call.is_multipart else ODD_TEXT + ODD_JSON)


def _spoilt(body, full, odd_values):
    if isinstance(full, dict):
        for name, value in full.items():
            inner = body.get(name, value)
            odd = ODD_FILES if isinstance(value, bytes) else odd_values
            yield from (body | {name: each} for each in [*odd, *_spoilt(inner, value, odd_values)])
    elif isinstance(full, list) and body:
        odd = ODD_FILES if isinstance(full[0], bytes) else odd_values
        yield from ([each] for each in [*odd, *_spoilt(body[0], full[0], odd_values)])
        yield body * 2
