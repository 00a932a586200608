"""What a shift was worked out from, as files on which `tieline shift` gives its moves again."""

from collections.abc import Mapping, Sequence

from allocation.archives import joined_archive
from allocation.calculations.holdings import Held
from allocation.calculations.shifts import LosingLoad
from allocation.formats.commands import with_commands
from allocation.formats.holdings import holdings_table, unweighted
from allocation.formats.loads import losing_loads_table
from allocation.shifts.models import LoadShift, ShiftInputs
from markets.clearing.auction_files import zipped
from markets.network.models import Location
from portal.accounts.models import User
from portal.terms import Term


def store_inputs(shift: LoadShift, rows: Sequence[Held], loads: Mapping[Term, LosingLoad]) -> None:
    places = {shift.zone_id, *(end for row in rows for end in row.path)}
    names = dict(Location.objects.filter(pk__in=places).values_list("pk", "name"))
    tables = {
        "held": holdings_table(map(unweighted, rows), {shift.loser_id: shift.loser.code}, names),
        "loads": losing_loads_table(sorted(loads.items())),
    }
    options = ["--mw", shift.quantity_mw, "--effective-on", shift.effective_on, "--rule", shift.surrender_rule]
    files = with_commands("shift", tables, {f"The rights that go with {str(shift).lower()}.": options})
    ShiftInputs.objects.create(shift=shift, archive=zipped(files))


def inputs_archive(shift: LoadShift, user: User) -> bytes:
    """Rights that were awarded after the first had moved have a folder for each time."""
    stored = ShiftInputs.objects.visible_to(user).filter(shift=shift).values_list("archive", flat=True)
    if not stored:
        raise ShiftInputs.DoesNotExist
    return joined_archive((f"later-{number}" if number else "", archive) for number, archive in enumerate(stored))
