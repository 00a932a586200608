"""The market's terms, from each app's `home.GLOSSARY`, and the buttons that explain them in place."""

import re
from functools import cache, lru_cache
from itertools import count

from django.utils.html import format_html

from portal.discovery import contributions

_UNIT = re.compile(r" \(.*\)$| MW$")
_ACRONYM = re.compile(r"\b([A-Z]{3,})s?\b")
_popover_ids = count()


@cache
def meanings() -> dict[str, str]:
    terms = {term: text for part in contributions("home", "GLOSSARY") for term, text in part.items()}
    return dict(sorted(terms.items(), key=lambda item: item[0].casefold()))


@lru_cache(maxsize=2048)
def term_in(label: str) -> str:
    """The term that a label is, unit and plural aside, or an acronym in it; "" for neither.

    A word within a label is not enough: a "load obligation" is no "obligation" in the glossary's sense.
    """
    bare = _UNIT.sub("", label)
    return next((term for term in (bare, bare.removesuffix("s"), *_ACRONYM.findall(label)) if term in meanings()), "")


def _button(term: str, shown: str, css: str) -> str:
    return format_html(
        '<button type="button" class="{0}" popovertarget="term-{1}">{2}</button>'
        '<span popover id="term-{1}" class="meaning"><strong>{3}</strong> {4}</span>',
        css,
        next(_popover_ids),
        shown,
        term,
        meanings()[term],
    )


def explain(term: str, shown: str = "") -> str:
    """A term that opens its meaning in place."""
    return _button(term, shown or term, "term")


def explained(label: object) -> object:
    """A label that opens its meaning, if it has one."""
    return explain(term, str(label)) if (term := term_in(str(label))) else label


def help_mark(label: str) -> str:
    """A question mark to stand beside a label that is a link already, if the label has a meaning."""
    if not (term := term_in(label)):
        return ""
    return _button(term, format_html('<span class="unseen">What is meant by {}?</span>', term), "term-mark")
