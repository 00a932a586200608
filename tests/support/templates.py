"""Fails a test in which a template uses a name that does not resolve. Django itself would leave a blank.

A template may still ask whether a page was given something, with `{% if %}` or a filter such as `default`.
"""

import threading
from collections.abc import Mapping

import pytest
from django.forms import BaseForm
from django.template.base import Variable, VariableDoesNotExist, VariableNode
from django.template.context import BaseContext

OPTIONAL_ON_PAGES = {"csrf_token", "search_text"}
OPTIONAL_ON_FORMS = {"problems", "rows"}


def _may_lack(holder, name):
    if isinstance(holder, BaseForm):
        return name in OPTIONAL_ON_FORMS
    return holder is None or name.isdigit() or isinstance(holder, BaseContext | Mapping | str)


@pytest.fixture(autouse=True)
def unresolved_names(monkeypatch):
    """They are gathered, not raised, because `{% if %}` swallows what its operands raise."""
    found, now = set(), threading.local()
    resolve, render = Variable.resolve, VariableNode.render

    def watched_resolve(variable, context):
        try:
            return resolve(variable, context)
        except VariableDoesNotExist as error:
            name, holder = error.params
            is_printed = getattr(now, "printing", None) is variable and variable.var not in OPTIONAL_ON_PAGES
            if is_printed or not _may_lack(holder, name):
                found.add(f"{context.template_name}: {variable} ({type(holder).__name__} has no {name})")
            raise

    def watched_render(node, context):
        expression = node.filter_expression
        has_fallback = any(each.__name__ in ("default", "yesno") for each, _ in expression.filters)
        now.printing = None if has_fallback else expression.var
        try:
            return render(node, context)
        finally:
            now.printing = None

    monkeypatch.setattr(Variable, "resolve", watched_resolve)
    monkeypatch.setattr(VariableNode, "render", watched_render)
    yield found
    if found:
        pytest.fail("\n".join(["A template uses a name that does not resolve.", *sorted(found)]), pytrace=False)
