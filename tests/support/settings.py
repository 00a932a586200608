"""The portal's settings in a throwaway home, whatever the environment says, so that no test can touch a real market."""

import atexit
import os
import shutil
import tempfile

for _name in list(os.environ):
    if _name.startswith(("TIELINE_", "CELERY_", "EMAIL_")) or _name == "DATABASE_URL":
        del os.environ[_name]
os.environ["TIELINE_HOME"] = tempfile.mkdtemp(prefix=f"tieline-test-{os.getpid()}-")
atexit.register(shutil.rmtree, os.environ["TIELINE_HOME"], ignore_errors=True)

from portal.settings import *  # noqa: E402, F403

LOGGING_CONFIG = None  # pytest captures the records.
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
CELERY_BROKER_URL = "memory://"
CELERY_BROKER_TRANSPORT = "memory"
CELERY_BROKER_TRANSPORT_OPTIONS = {}
SEND_TASKS = False
STAFF_NEED_SECOND_FACTOR = False
CREDIT_CHECK = "tests.support.credit.AmpleCredit"
