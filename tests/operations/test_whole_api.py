import json
import subprocess
import sys

from tests.support.running import MANAGE, RunningPortal


def test_no_request_that_the_schema_describes_ends_in_a_server_error(demo_home):
    environment = RunningPortal(demo_home(), "demo").environment | {"DJANGO_SETTINGS_MODULE": "portal.settings"}
    command = [sys.executable, "-m", "tests.operations.api_probe"]
    report = json.loads(subprocess.check_output(command, env=environment, cwd=MANAGE.parent))
    assert not report["faults"], json.dumps(report["faults"], indent=1)
    accepted = [operation for operation, status in report["best"].items() if status < 300]
    assert len(accepted) / len(report["best"]) > 0.7, "The probe no longer gets past validation."
