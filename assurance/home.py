"""What financial assurance puts in the menu, the home page, the search and the glossary."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from operator import attrgetter

from django.db.models import F, Q
from django.urls import reverse

from assurance import desk, rules
from assurance.alerts import level_reached
from assurance.balances import balance_of, balances
from assurance.collateral import TREASURERS
from assurance.models import CollateralEntry, Default, Snapshot
from assurance.models.snapshots import BULKY_FIELDS
from assurance.snapshots import latest_snapshots
from assurance.views.parts import account_url, use_meter, use_text
from markets.prices.models import PriceMonth
from portal.accounts.models import Participant, User
from portal.calendar import DAY
from portal.roles import Role
from portal.rulebook.book import in_force_at
from portal.rules import SECOND_TO_RELEASE
from portal.web.formats import money
from portal.web.frame import Hit, MenuEntry, Panel, Section, Todo

MOST_HITS, MOST_RANKED = 20, 5
MENU = [
    MenuEntry(Section.CREDIT, "Credit", "assurance:overview", order=1),
    MenuEntry(Section.CREDIT, "Credit desk", "assurance:desk", order=1),
    MenuEntry(Section.CREDIT, "Collateral", "assurance:collateral", order=2),
    MenuEntry(Section.CREDIT, "Defaults", "assurance:defaults", only=(Role.CREDIT,), order=3),
]
GLOSSARY = {
    "Collateral": "Cash and letters of credit that a participant has put up, and credit staff have confirmed.",
    "Requirement": "The collateral that a participant must hold for its rights, bids and unbilled amounts.",
    "Headroom": "Collateral less requirement: what is left for new bids and trades.",
    "SRFA": "Settlement risk financial assurance: net MW × proxy × hours. Paths add up within a period and class; "
    "periods and classes combine as the root of the sum of squares.",
    "Proxy": "What a path could lose per MWh: a multiple of the standard deviation of its last 36 monthly average "
    "congestion differences.",
    "Counterflow": "A position whose latest auction price, in the direction held, is below zero. Its proxy is higher.",
    "Unsettled obligation": "What a portfolio has lost at the latest auction prices: MW × (price paid − latest price).",
    "Unpaid bills": "What a participant owes on issued statements. It is no part of the requirement, but collateral "
    "cannot be withdrawn against it.",
    "Designated node": "The node whose monthly averages fill the months of price history that a new zone lacks.",
    "Letter of credit": "A bank's promise to pay for a participant. It counts as collateral until its expiry day ends.",
    "Default": "A requirement above the collateral. Unless it is cured in time, the participant is suspended.",
}


def _desk_todos(now: datetime) -> Iterator[Todo]:
    unclosed = {
        each.participant_id: each for each in Default.objects.filter(closed_at=None).select_related("participant")
    }
    latest = latest_snapshots(unclosed) if unclosed else {}
    for pk, default in unclosed.items():
        url, company = default.get_absolute_url(), default.participant
        if now < default.cure_by:
            yield Todo(
                f"Follow up the default of {company}: {money(latest[pk].shortfall)} short", url, default.cure_by, True
            )
        elif latest[pk].shortfall:
            yield Todo(f"Follow up {company}, which is suspended and {money(latest[pk].shortfall)} short", url)
        else:
            yield Todo(f"Reinstate {company}, which is covered again", url)
    for entry in CollateralEntry.objects.filter(status=CollateralEntry.Status.PENDING).select_related("participant"):
        if entry.proposed_at and in_force_at(now)[SECOND_TO_RELEASE]:
            continue  # A proposal is listed on its own.
        curing = None if entry.is_withdrawal else unclosed.get(entry.participant_id)
        due = curing.cure_by if curing and now < curing.cure_by else None
        yield Todo(f"Confirm or refuse for {entry.participant}: {entry}", entry.get_absolute_url(), due, bool(curing))


def _watch_todos(now: datetime) -> Iterator[Todo]:
    """Defaults that can be seen coming."""
    book = in_force_at(now)
    covered = Snapshot.objects.filter(account__isnull=False, total__gt=0, total__lte=F("collateral"))
    latest = {each.participant_id: each for each in covered.select_related("participant").defer(*BULKY_FIELDS)}
    last_day = book.day + timedelta(days=book[rules.EXPIRY_WARNING_DAYS])
    for pk, balance in balances(latest, book.day).items():
        snapshot, url, left = latest[pk], reverse("assurance:account", args=[pk]), latest[pk].headroom
        for letter in sorted(balance.letters, key=attrgetter("expires_on")):
            if letter.expires_on and letter.expires_on <= last_day and (left := left - letter.amount) < 0:
                text = f"Chase {snapshot.participant}, which will be {money(-left)} short as a letter of credit expires"
                yield Todo(text, url, book.calendar.at(letter.expires_on + DAY))
                break
        if level_reached(snapshot, book):
            yield Todo(f"Watch {snapshot.participant}, which has used {use_text(snapshot)} of its collateral", url)


def _own_todos(company: Participant, now: datetime) -> Iterator[Todo]:
    book, post = in_force_at(now), reverse("assurance:post-cash")
    latest, balance = latest_snapshots([company.pk]).get(company.pk), balance_of(company.pk, book.day)
    default = Default.objects.filter(participant=company, closed_at=None).first()
    if default and latest and latest.shortfall:
        due = default.cure_by if now < default.cure_by else None
        yield Todo(f"Cure your default: post {money(latest.shortfall)}", default.get_absolute_url(), due, urgent=True)
    elif default:
        yield Todo("Ask credit staff to reinstate you: you are covered again", default.get_absolute_url())
    elif latest and level_reached(latest, book) and not balance.incoming:
        yield Todo(f"Post more collateral: {use_text(latest)} of it is used", post)
    elif not balance.held and not balance.incoming and company.kind != Participant.Kind.TRANSMISSION_OWNER:
        yield Todo("Post collateral, so that you can bid", post)
    for letter in balance.free_letters:
        if letter.expires_on and letter.expires_on <= book.day + timedelta(days=book[rules.EXPIRY_WARNING_DAYS]):
            text = f"Replace your letter of credit for {money(letter.amount)} before it expires"
            yield Todo(text, letter.get_absolute_url(), book.calendar.at(letter.expires_on + DAY))


def _history_todos(now: datetime) -> Iterator[Todo]:
    book = in_force_at(now)
    needed = book[rules.HISTORY_MONTHS]
    is_short = PriceMonth.objects.filter(month__lt=book.day.replace(day=1)).count() < needed
    if is_short and book[rules.PATHS_WITHOUT_HISTORY] == rules.REFUSE:
        text = f"Import {needed} months of price averages, or set the rule book to assume a deviation"
        yield Todo(f"{text}: until then bids for obligations are refused", reverse("prices:upload-averages"))


def todos(user: User, now: datetime) -> Iterator[Todo]:
    if user.has_role(Role.CREDIT):
        yield from _desk_todos(now)
        yield from _watch_todos(now)
    elif user.has_role(*TREASURERS):
        yield from _own_todos(user.company, now)
    if user.has_role(Role.MARKET_ADMIN):
        yield from _history_todos(now)


def panels(user: User, now: datetime) -> Iterator[Panel]:
    if user.has_role(Role.CREDIT):
        rows = desk.standings(user, now)
        ranked = [(row.snapshot, use_meter(row.snapshot)) for row in rows[:MOST_RANKED]]
        template = "assurance/parts/ranked.html"
        yield Panel("Highest use of collateral", reverse("assurance:desk"), [], template, {"ranked": ranked}, order=10)
        figures = [(label, money(amount)) for label, amount in desk.market_totals(rows).items()]
        yield Panel("The market's cover", reverse("assurance:desk"), figures, order=11)
        if months := desk.market_stress(rows):
            worst = desk.worst_month(months)
            figures = [("Month", worst.label), *zip(("Losses", "Not covered"), map(money, months[worst]), strict=True)]
            yield Panel("If the worst month came again", reverse("assurance:stress"), figures, order=12)
    elif user.participant_id:
        yield from participant_panels(user, user.company, now)


def participant_panels(user: User, participant: Participant, now: datetime) -> Iterator[Panel]:
    may_see = user.has_role(Role.CREDIT) or user.participant_id == participant.pk
    if may_see and (latest := latest_snapshots([participant.pk]).get(participant.pk)):
        figures = [("Requirement", money(latest.total)), ("Headroom", money(latest.headroom))]
        yield Panel("Credit", account_url(user, participant.pk), [*figures, ("Use", use_meter(latest))])


def search(user: User, text: str) -> Iterator[Hit]:
    if user.has_role(Role.CREDIT):
        named = Participant.objects.approved().filter(Q(name__icontains=text) | Q(code__icontains=text))
        for company in named[:MOST_HITS]:
            yield Hit("Credit account", company.name, reverse("assurance:account", args=[company.pk]))
    entries = CollateralEntry.objects.visible_to(user).filter(Q(reference__icontains=text) | Q(issuer__icontains=text))
    for entry in entries.select_related("participant")[:MOST_HITS]:
        yield Hit("Collateral", str(entry), entry.get_absolute_url(), f"{entry.participant}, {entry.reference}")
