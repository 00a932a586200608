"""Walking routes as every role. Each app lists its routes as `ROUTES` in its tests' `test_access.py`.

tests/portal/test_access.py fails for any route that no table lists.
"""

from collections.abc import Callable
from dataclasses import dataclass

from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import resolve, reverse

from tests.support.market import api, make_user, web

MEMBERS = "administer trade view"
STAFF = "market_admin credit"
EVERYONE = f"{MEMBERS} {STAFF}"
PUBLIC = "public"


@dataclass(frozen=True)
class Access:
    """Who may GET (`read`) and who may POST, PUT, PATCH or DELETE (`write`), as role names with blanks between.

    A page has the same roles for both; give `write` alone where it takes no GET. `args` gives the route's arguments
    from the test's world. With `private` the record is `people.own`'s: a rival, and staff in `hidden_from`, get 404.
    """

    read: str = ""
    write: str = ""
    args: Callable = lambda world: []
    private: bool = False
    hidden_from: str = ""
    query: str = ""


def _methods(url, access):
    actions = getattr(resolve(url).func, "actions", None)
    if actions is None:
        return {"get": access.read, "post": access.read} if access.read else {"post": access.write}
    return {method: access.read if method == "get" else access.write for method in actions if method != "head"}


def _expected(who, roles, access, is_api):
    """A status, or None for any answer that shows the caller got past the door."""
    if roles == PUBLIC:
        return None
    if who == "anonymous":
        return 401 if is_api else 302
    if not set(MEMBERS.split() if who == "rival" else [who]) & set(roles.split()):
        return 403
    return 404 if (who == "rival" and access.private) or who in access.hidden_from.split() else None


def _is_right(response, expected, method):
    status = response.status_code
    sent_to_sign_in = status == 302 and response["Location"].startswith("/accounts/login/?next=")
    if expected == 404 and method != "get" and status == 400:
        return True  # The empty body was refused before the record was looked for, which tells nothing.
    if expected is not None:
        return status == expected and (status != 302 or sent_to_sign_in)
    passed = (200, 302) if method == "get" else (200, 201, 202, 204, 302, 400, 405, 409)
    return status in passed and not sent_to_sign_in


def walk(routes, people, world=None):
    """Ask for every route as every role, undoing each request, and assert that each answer is the table's."""
    users = {role: make_user(f"only_{role}", [role], people.own.participant) for role in MEMBERS.split()}
    users |= {"rival": people.rival, "market_admin": people.operator, "credit": people.credit, "anonymous": None}
    clients = {who: {False: web(user), True: api(user)} for who, user in users.items()}
    wrong = []
    for name, access in routes.items():
        url, is_api = reverse(name, args=access.args(world)), name.startswith("api:")
        for method, roles in _methods(url, access).items():
            for who in users:
                with transaction.atomic():
                    response = getattr(clients[who][is_api], method)(f"{url}?{access.query}")
                    transaction.set_rollback(True)
                expected = _expected(who, roles, access, is_api)
                if not _is_right(response, expected, method):
                    wrong.append(f"{method} {name} as {who}: {response.status_code}, not {expected or 'let in'}")
    assert not wrong, "\n".join(wrong)


def assert_queries_do_not_grow(client, urls, add_rows):
    """Lists must cost the same number of queries after `add_rows()` has made them longer."""

    def counts():
        found = {}
        for url in urls:
            client.get(url)
            with CaptureQueriesContext(connection) as queries:
                assert client.get(url).status_code == 200
            found[url] = len(queries)
        return found

    before = counts()
    add_rows()
    assert counts() == before
