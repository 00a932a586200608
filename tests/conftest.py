import pytest
from hypothesis import settings

pytest_plugins = ["tests.support.services", "tests.support.browser", "tests.support.market", "tests.support.templates"]
pytest.register_assert_rewrite("tests.support.access", "tests.support.races")

settings.register_profile("repeatable", derandomize=True, deadline=None, database=None)
settings.load_profile("repeatable")
