"""The rule book's settings for auctions. An auction keeps the capability and rounds that it was scheduled with."""

from portal.rulebook.rule import OneOf, Rule, share, whole, yes_or_no

MOST_ROUNDS = 12
MOST_YEARS = 10

_SHORT = "Auctions"
ANNUAL_ROUNDS = Rule("auctions.annual_rounds", _SHORT, "Rounds of an annual auction", "4", whole(1, MOST_ROUNDS))
ANNUAL_CAPABILITY = Rule(
    "auctions.annual_capability",
    _SHORT,
    "Capability in an annual auction",
    "1",
    share,
    "The share of each limit that may be held once its last round is over. Each round releases an equal part.",
)
MONTHLY_CAPABILITY = Rule(
    "auctions.monthly_capability",
    _SHORT,
    "Capability in a monthly auction",
    "1",
    share,
    "The share of each limit, counting the rights that are held already.",
)
DISCLOSURE_LAG = Rule(
    "auctions.disclosure_lag_months",
    _SHORT,
    "Months until bids are disclosed",
    "3",
    whole(0, 120),
    "Counted from publication. The bids then appear under masked names, with the result folder.",
)
TIME_LIMIT = Rule(
    "auctions.time_limit_minutes",
    _SHORT,
    "Minutes allowed for clearing a period",
    "120",
    whole(1, 10_000),
    "A clear that has not proved its optimum by then fails, and nothing can be published.",
)

_LONG = "Long-term (Class B) auctions"
LONG_TERM_ROUNDS = Rule("auctions.long_term_rounds", _LONG, "Rounds of a long-term auction", "1", whole(1, MOST_ROUNDS))
LONG_TERM_RELEASE = Rule(
    "auctions.long_term_release",
    _LONG,
    "Release rule",
    "at_once",
    OneOf({"at_once": "All of the share at once", "stepped": "A step in each auction"}),
)
AT_ONCE_CAPABILITY = Rule(
    "auctions.long_term_capability",
    _LONG,
    "Capability when released at once",
    "0.25",
    share,
    "The share of each limit, counting Class A rights and earlier Class B ones.",
)
STEPPED_CAPABILITY = Rule("auctions.long_term_stepped_capability", _LONG, "Capability when stepped", "0.5", share)
STEP = Rule(
    "auctions.long_term_step",
    _LONG,
    "Step",
    "0.05",
    share,
    "The most of each limit that one auction adds to the flow that is held already.",
)
LOAD_ARRS = Rule(
    "auctions.long_term_loads_arrs",
    _LONG,
    "Load ARRs as if self-scheduled",
    "no",
    yes_or_no,
    "The latest planning year's ARRs take up room in every year on sale. They are not awarded.",
)
