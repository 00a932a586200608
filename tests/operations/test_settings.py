import json
import os
import subprocess
import sys

import pytest

from tests.support.running import MANAGE

PRINT = "import json, portal.settings as s; print(json.dumps({n: getattr(s, n) for n in dir(s)}, default=str))"


@pytest.fixture
def python(tmp_path):
    def run(*arguments, **variables):
        environment = {**os.environ, "TIELINE_HOME": str(tmp_path), "DJANGO_SETTINGS_MODULE": "portal.settings"}
        options = {"env": environment | variables, "cwd": MANAGE.parent, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, *arguments], **options)

    return run


def test_the_secret_is_made_once_and_kept_private_and_nothing_starts(python, tmp_path):
    first, second = (json.loads(python("-c", PRINT).stdout) for _ in range(2))
    assert first["SECRET_KEY"] == second["SECRET_KEY"] == (tmp_path / "secret-key").read_text()
    assert [(file.name, file.stat().st_mode & 0o777) for file in tmp_path.iterdir()] == [("secret-key", 0o600)]
    assert (first["DEBUG"], first["DEMO"]) == (False, False)


def test_services_come_from_the_environment(python):
    variables = {
        "DATABASE_URL": "postgresql://market:two%20words@db.example:6432/rights?sslmode=verify-full",
        "CELERY_BROKER_URL": "amqps://queue.example",
        "EMAIL_URL": "smtp+tls://desk%40iso.example:p%2Fw@mail.example",
        "TIELINE_URL": "https://rights.example/",
    }
    found = json.loads(python("-c", PRINT, **variables).stdout)
    assert "password='two words'" in found["DATABASE_CONNINFO"]
    assert "sslmode=verify-full" in found["DATABASE_CONNINFO"]
    assert (found["EMBEDDED_DATABASE"], found["BROKER_IN_DATABASE"]) == (False, False)
    mail = [found[f"EMAIL_{name}"] for name in ("HOST", "PORT", "HOST_USER", "HOST_PASSWORD", "USE_TLS")]
    assert mail == ["mail.example", 587, "desk@iso.example", "p/w", True]
    assert (found["PUBLIC_URL"], found["TRUSTED_PROXIES"]) == ("https://rights.example", 1)


@pytest.mark.parametrize(
    ("variable", "value"),
    [
        ("DATABASE_URL", "sqlite:///market.db"),
        ("DATABASE_URL", "postgresql://db.example:port/rights"),
        ("DATABASE_URL", "postgresql://db.example/rights?sslmod=require"),
        ("TIELINE_URL", "rights.example"),
        ("TIELINE_URL", "https://example.org/rights"),
        ("TIELINE_PROXIES", "two"),
        ("TIELINE_LOG_LEVEL", "loud"),
        ("TIELINE_SECRET_KEY", "short"),
        ("EMAIL_URL", "smtp://"),
    ],
)
def test_a_bad_variable_is_named(python, variable, value):
    assert f"ImproperlyConfigured: {variable} " in python("-c", PRINT, **{variable: value}).stderr


def test_a_bad_variable_stops_the_portal_with_one_line(python):
    done = python(MANAGE, "serve", "--port", "0", TIELINE_PROXIES="two")
    assert (done.returncode, done.stderr) == (2, "TIELINE_PROXIES must be a whole number.\n")


def test_the_deployment_checks_are_clean(python):
    done = python(MANAGE, "check", "--deploy", "--fail-level", "WARNING", TIELINE_URL="https://rights.example")
    assert (done.returncode, done.stderr) == (0, "")
