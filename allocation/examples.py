"""Templates to download, whose example rows name this market's own records."""

from collections.abc import Sequence

from allocation.reference.models import Generator
from markets.network.examples import with_real_examples
from markets.network.models import Location, LocationKind
from portal.accounts.models import Participant
from portal.tables.reader import Column
from portal.tables.source import Source
from portal.web.downloads import sample_table


def template_of(stem: str, columns: Sequence[Column], **own: object) -> Source:
    suppliers = Participant.objects.approved().filter(kind=Participant.Kind.LOAD_SERVING)
    codes = list(suppliers.values_list("code", flat=True)[:2])
    zone, generator = Location.objects.filter(kind=LocationKind.ZONE).first(), Generator.objects.first()
    found = dict(zip(("loser", "gainer"), codes, strict=False)) | dict(zip(["participant"], codes, strict=False))
    found |= dict.fromkeys(("zone", "sink"), zone.name) if zone else {}
    found |= dict.fromkeys(("generator", "source", "location"), str(generator)) if generator else {}
    return sample_table(stem, with_real_examples(columns, **found | own))
