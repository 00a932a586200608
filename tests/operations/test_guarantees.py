import re

from tests.support.running import MANAGE


def test_every_test_that_the_guarantees_name_exists():
    named = re.findall(r"`(tests/\S+\.py)::(\w+)", (MANAGE.parent / "docs/guarantees.md").read_text())
    assert named
    assert [name for path, name in named if f"def {name}(" not in (MANAGE.parent / path).read_text()] == []
