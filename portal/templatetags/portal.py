"""Tags and filters that every template has without loading them."""

from typing import Any

from django import template
from django.utils.html import format_html

from portal.demo import cast
from portal.web import formats, glossary

register = template.Library()

for _name in ("number", "mw", "money", "percent", "day", "instant", "deadline", "badge"):
    register.filter(_name, getattr(formats, _name))
register.filter(glossary.explained)
register.filter(glossary.help_mark)
register.simple_tag(glossary.explain)


@register.simple_tag
def meter(value: Any, limit: Any, label: str) -> str:
    """A bar that fills towards a limit, turning amber at 80% and red above 100%."""
    share = float(value) / float(limit) if limit else 2.0 * bool(value)
    return format_html(
        '<svg class="meter {}" role="img" aria-label="{}"><rect width="100%" height="100%" rx="3"/>'
        '<rect class="fill" width="{}%" height="100%" rx="3"/></svg>',
        "bad" if share > 1 else "warn" if share >= 0.8 else "good",
        f"{label}: {formats.percent(share)}" if limit else label,
        f"{min(max(share, 0), 1) * 100:.1f}",
    )


@register.inclusion_tag("portal/parts/panel.html", takes_context=True)
def home_panel(context: template.Context, panel: Any) -> dict[str, Any]:
    return {"now": context["now"], "user": context["user"], **panel.context, "panel": panel}


@register.inclusion_tag("portal/parts/demo_sign_ins.html", takes_context=True)
def demo_sign_ins(context: template.Context) -> dict[str, Any]:
    return {"sign_ins": cast.SIGN_INS, "password": cast.PASSWORD, "next": context.get("redirect_field_value")}
