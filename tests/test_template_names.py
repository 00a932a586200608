"""The watch that `tests.support.templates` keeps on every test."""

from datetime import date

import pytest
from django import forms
from django.template import engines


@pytest.mark.parametrize(
    ("text", "is_fault"),
    [
        ("{{ day.yaer }}", True),
        ("{{ dya|day }}", True),
        ("{{ totals.mw|mw }}", True),
        ("{{ form.mw.as_field_group }}", True),
        ("{% if day.yaer > 2000 %}Lately{% endif %}", True),
        ("{% for each in day.hours %}{% endfor %}", True),
        ("{{ day.year }}", False),
        ("{{ search|default:'' }}", False),
        ("{% if intro or run.status or totals.mw or form.problems %}More{% endif %}", False),
    ],
)
def test_a_name_that_does_not_resolve_is_noticed(unresolved_names, text, is_fault):
    given = {"day": date(2027, 3, 1), "totals": {}, "form": forms.Form(), "run": None}
    engines["django"].from_string(text).render(given)
    assert len(unresolved_names) == is_fault
    unresolved_names.clear()
