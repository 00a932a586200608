"""Talking to a running portal over HTTP."""

import json
import secrets
import uuid
from http.client import HTTPConnection
from typing import NamedTuple
from urllib.parse import urlsplit

from portal.accounts.keys import secret_hash
from tests.support.running import wait_for

BOUNDARY = "a-boundary-that-no-file-holds"


class Answer(NamedTuple):
    status: int
    body: bytes

    def json(self):
        """The answer to a request that must have worked."""
        assert self.status < 300, self
        return json.loads(self.body)


def request(url, method, path, body=None, headers=None):
    connection = HTTPConnection(urlsplit(url).netloc, timeout=600)
    try:
        connection.request(method, path, body, headers or {})
        response = connection.getresponse()
        return Answer(response.status, response.read())
    finally:
        connection.close()


class RemoteApi:
    """The REST API as one user. Paths leave out /api/v1."""

    def __init__(self, portal, username):
        self.portal, secret = portal, secrets.token_urlsafe()
        self.headers = {"Authorization": f"Bearer {secret}"}
        portal.sql(
            "INSERT INTO portal_apitoken (user_id, name, scope, prefix, secret_hash, created_at, expires_at) "
            "SELECT id, 'tests', 'write', '', %s, now(), '2200-01-01' FROM portal_user WHERE username = %s",
            secret_hash(secret),
            username,
        )

    def send(self, method, path, body=None, headers=None):
        return request(self.portal.url, method, f"/api/v1{path}", body, self.headers | (headers or {}))

    def get(self, path):
        return self.send("GET", path).json()

    def list(self, path):
        return self.get(f"{path}{'&' if '?' in path else '?'}page_size=1000")["results"]

    def post(self, path, **data):
        return self.send("POST", path, json.dumps(data), {"Content-Type": "application/json"}).json()

    def upload(self, path, content, key=None, **fields):
        """Gives the Answer, whatever its status."""
        parts = [
            *((f'name="{name}"', value) for name, value in fields.items()),
            ('name="file"; filename="a.csv"', content),
        ]
        body = "".join(
            f"--{BOUNDARY}\r\nContent-Disposition: form-data; {head}\r\n\r\n{text}\r\n" for head, text in parts
        )
        headers = {
            "Content-Type": f"multipart/form-data; boundary={BOUNDARY}",
            "Idempotency-Key": key or uuid.uuid4().hex,
        }
        return self.send("POST", path, f"{body}--{BOUNDARY}--\r\n".encode(), headers)


def wait_for_runs(portal, seconds=600):
    """Until every run has ended. None may have failed."""
    wait_for(lambda: not portal.sql("SELECT 1 FROM portal_run WHERE finished_at IS NULL"), "the runs to end", seconds)
    assert portal.sql("SELECT title, message FROM portal_run WHERE status = 'failed'") == []
