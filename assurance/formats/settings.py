"""The small tables that carry a market's own state to the calculator: its rules, borrowing and unbilled amounts."""

from collections.abc import Callable, Mapping
from decimal import Decimal
from typing import Any

from assurance import rules as assurance_rules
from assurance.calculation.parameters import Parameters
from markets.formats.locations import Locate
from portal import rules as portal_rules
from portal.rulebook.rule import Rule
from portal.tables import cells
from portal.tables.names import NameIndex
from portal.tables.reader import Column, read_table
from portal.tables.source import Source
from portal.tables.wording import quoted

RULES: dict[str, Rule[Any]] = {
    rule.key: rule
    for module in (portal_rules, assurance_rules)
    for rule in vars(module).values()
    if isinstance(rule, Rule) and rule.key.startswith(("calendar.", "assurance."))
}
RULES_HEADER = ("rule", "value")
BORROWING_HEADER = ("location", "borrows_from")
UNBILLED_HEADER = ("participant", "unbilled_settlement", "unbilled_cost")


def parameters_of(texts: Mapping[str, str]) -> Parameters:
    """From rules' values as they are typed, by key. A rule that is left out keeps its default."""
    return Parameters.of(lambda rule: rule.parse(texts.get(rule.key, rule.default)))


def read_rules(source: Source) -> dict[str, str]:
    table = read_table(source, [Column("rule", NameIndex(RULES, "rule")), Column("value", blank=True, default="")])
    texts: dict[str, str] = {}
    for number, row in table.rows():
        try:
            row["rule"].parse(row["value"])
        except ValueError as error:
            table.complain(number, "value", str(error))
        if texts.setdefault(row["rule"].key, row["value"]) != row["value"]:
            table.complain(number, "rule", "An earlier row gives this rule another value. Keep one of them.")
    table.raise_problems()
    return texts


def _read_keyed(source: Source, key: Column, values: list[Column], build: Callable[..., Any]) -> dict[str, Any]:
    table = read_table(source, [key, *values])
    found: dict[str, Any] = {}
    for number, row in table.rows():
        name, value = row[key.name], build(*(row[column.name] for column in values))
        if found.setdefault(name, value) != value:
            table.complain(number, key.name, f"An earlier row says otherwise of {quoted(name)}. Keep one of them.")
    table.raise_problems()
    return found


def read_borrowing(source: Source, locate: Locate) -> dict[str, str]:
    """Each node's zone, and each new zone's designated node."""
    return _read_keyed(source, Column("location", locate), [Column("borrows_from", locate, aliases=("zone",))], str)


def read_unbilled(source: Source, identify: Locate) -> dict[str, tuple[Decimal, Decimal]]:
    amounts = [Column(name, cells.money) for name in UNBILLED_HEADER[1:]]
    return _read_keyed(source, Column("participant", identify), amounts, lambda *both: both)
