"""How figures and times are written on pages. Each gives a dash for None."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from functools import wraps
from typing import Any

from django.utils import timezone
from django.utils.html import format_html

from portal import numerals
from portal.amounts import to_cents
from portal.numerals import Figure

DASH = "–"
COUNT_DOWN_FROM = timedelta(days=30)
TONES = {
    "good": "active approved awarded certified cleared confirmed cured done "
    "feasible granted issued locked open paid published released verified",
    "warn": "applied partial partly pending proposed queued review running submitted waiting warning",
    "bad": "default error failed infeasible lapsed overdue refused rejected suspended",
}
_TONE_OF_WORD = {word: tone for tone, words in TONES.items() for word in words.split()}


def _or_dash(write: Callable[..., str]) -> Callable[..., str]:
    @wraps(write)
    def checked(value: Any, *args: Any) -> str:
        return DASH if value is None or value == "" else write(value, *args)

    return checked


number, mw, percent = _or_dash(numerals.number), _or_dash(numerals.mw), _or_dash(numerals.percent)


@_or_dash
def money(value: Figure) -> str:
    cents = to_cents(value)
    return f"{'−' if cents < 0 else ''}${abs(cents):,}"


@_or_dash
def day(value: date) -> str:
    value = timezone.localtime(value) if isinstance(value, datetime) else value
    return f"{value.day} {value:%b %Y}"


@_or_dash
def instant(value: datetime) -> str:
    """In the zone of the request under way. Outside a request, use `clock.market_time`."""
    return f"{day(value)} {timezone.localtime(value):%H:%M %Z}"


def time_left(seconds: float) -> str:
    """Kept in step with `timeLeft` in portal.js, which takes over in the browser."""
    if seconds <= 0:
        return "passed"
    minutes, seconds = divmod(int(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    return (
        f"in {days} d {hours} h"
        if days
        else f"in {hours} h {minutes} min"
        if hours
        else f"in {minutes} min {seconds} s"
    )


@_or_dash
def deadline(value: datetime, now: datetime) -> str:
    """The instant, and a countdown once it is near."""
    if not now < value <= now + COUNT_DOWN_FROM:
        return instant(value)
    seconds = (value - now).total_seconds()
    return format_html(
        '<time datetime="{}">{}</time> <span class="countdown" data-seconds="{}">{}</span>',
        value.isoformat(),
        instant(value),
        int(seconds),
        time_left(seconds),
    )


@_or_dash
def badge(label: Any, tone: str = "") -> str:
    """A status. Its tone (good, warn, bad or plain) follows from its words unless given."""
    text = str(getattr(label, "label", label))
    words = text.lower().split()
    known = (_TONE_OF_WORD[word] for word in words if word in _TONE_OF_WORD and words[0] != "not")
    return format_html('<span class="badge {}">{}</span>', tone or next(known, "plain"), text)
