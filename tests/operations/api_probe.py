"""Tries every operation in the OpenAPI schema with odd input, on the demo in TIELINE_HOME, and prints a JSON report.

Random bodies seldom get past validation. So the probe first looks, among the market's own records, for a request
that the operation accepts, and then spoils one value of it at a time. Every request is rolled back.
"""

import json
import logging
import re
import sys
import traceback
from collections import defaultdict
from dataclasses import replace
from datetime import timedelta
from urllib.parse import quote

import django

from tests.operations.api_requests import ODD_JSON, ODD_TEXT, Call, Schema, spoilt_bodies

USERS = ["operator", "credit", "utility", "trader", "importer"]
MOST_RECORDS_TRIED = 6
MOST_REPAIRS = 40
SHARED_PARAMETERS = {"page", "page_size"}


class Probe:
    def __init__(self):
        from portal import clock
        from portal.models import User
        from tests.support.market import api

        self.clients = {name: api(User.objects.get(username=name)) for name in USERS}
        self.faults, self.requests, self.records, self.seen = {}, 0, {}, defaultdict(list)
        document = self.clients["operator"].get("/api/schema/?format=json", HTTP_HOST="localhost").json()
        soon = clock.now() + timedelta(days=45)
        guesses = ["1", f"{soon:%Y-%m}", f"{soon:%Y-%m-%d}", soon.isoformat(), str(soon.year), "a@new.example", "New"]
        self.schema = Schema(document, self.seen, guesses)

    def send(self, call):
        """The status and the JSON answer, if any. A fault is noted once for each place in the code."""
        from django.db import connection, transaction

        self.requests += 1
        try:
            with transaction.atomic():
                response = call.send(self.clients[call.user])
                content = response.getvalue()
                connection.check_constraints()
                transaction.set_rollback(True)
            assert response.status_code < 500
        except Exception as error:
            frames = [frame for frame in traceback.extract_tb(error.__traceback__) if "-packages" not in frame.filename]
            place = f"{type(error).__name__} at {frames[-1].filename}:{frames[-1].lineno}"
            self.faults.setdefault(f"{call.method} {call.template}: {place}", f"{call!r:.600} -> {error!s:.200}")
            return 500, None
        is_json = response.get("Content-Type") == "application/json" and content
        return response.status_code, json.loads(content) if is_json else None

    def read_lists(self):
        for path, method, _ in self.schema.operations():
            for user in USERS if method == "get" and "{" not in path else ():
                _, answer = self.send(Call(user, "get", path, query={"page_size": 200}))
                rows = answer.get("results", []) if isinstance(answer, dict) else []
                kinds = {str([row.get(name) for name in ("status", "state", "kind")]): row for row in reversed(rows)}
                self.records[user, path] = list(kinds.values())[:MOST_RECORDS_TRIED]
                for row in kinds.values():
                    for name, value in [*row.items(), (path.split("/")[-2].removesuffix("s"), row.get("id"))]:
                        if value not in (None, "", *self.seen[name]):
                            self.seen[name].insert(0 if row.get("state") == "open" else len(self.seen[name]), value)

    def candidates(self, path, method, operation):
        """A plausible call for each user and each kind of record that they can see."""
        for user in USERS:
            for record in self.records.get((user, path.partition("{")[0])) or [{}]:
                keys = {name: record.get(name, record.get("id", 1)) for name in re.findall(r"{(\w+)}", path)}
                call = self.schema.plausible(Call(user, method, path, keys), operation, record)
                status, call = self.repaired(call, operation)
                yield status, call
                if status == 403 or (status < 300 and not keys):
                    break

    def repaired(self, call, operation):
        """Try other values for whichever field the refusal names, or else for the first that holds an id."""
        tried = defaultdict(int)
        for _ in range(MOST_REPAIRS):
            status, answer = self.send(call)
            if status not in (400, 409) or not answer:
                break
            ids = [name for name, value in call.body.items() if type(value) is int] if type(call.body) is dict else []
            if not (field := next(filter(None, [*(each["column"] for each in answer["problems"][:1]), *ids]), "")):
                break
            tried[field] += 1
            if not (other := self.schema.with_other_value(call, operation, field, tried[field])):
                break
            call = other
        return status, call

    def try_operation(self, path, method, operation, *, with_shared):
        """Gives the status of the best call that was found."""
        found = self.candidates(path, method, operation)
        status, call = min(found, key=lambda each: {409: 300, 400: 301, 404: 302}.get(each[0], each[0]))
        for name in call.keys:
            for odd in ("0", "9" * 18, "9999-12", "0001-01", "\0"):
                self.send(replace(call, keys=call.keys | {name: quote(odd)}))
        for name, schema in self.schema.query_parameters(operation).items():
            if with_shared or name not in SHARED_PARAMETERS:
                for value in [*self.schema.values(name, schema)[:3], *ODD_TEXT]:
                    self.send(replace(call, query=call.query | {name: value}))
        if call.body is not None:
            every_field = self.schema.plausible(call, operation, call.body, optional=True)
            for body in [*([] if call.is_multipart else ODD_JSON), *spoilt_bodies(call, every_field)]:
                self.send(replace(call, body=body))
        return status


def main(prefix=""):
    django.setup()
    logging.disable()
    probe = Probe()
    probe.read_lists()
    best = {
        f"{method} {path}": probe.try_operation(path, method, operation, with_shared=number % 10 == 0)
        for number, (path, method, operation) in enumerate(probe.schema.operations())
        if re.search(prefix, path)
    }
    json.dump({"requests": probe.requests, "faults": probe.faults, "best": best}, sys.stdout, indent=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
