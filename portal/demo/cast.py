"""The demo's fictional companies and sign-ins."""

from dataclasses import dataclass

from portal.accounts.models import Participant

PASSWORD = "tieline-demo"
Kind = Participant.Kind


@dataclass(frozen=True)
class Company:
    username: str
    code: str
    name: str
    kind: Kind


COMPANIES = [
    Company("utility", "ALDERPL", "Alder Power & Light", Kind.LOAD_SERVING),
    Company("trader", "KESTREL", "Kestrel Hill Trading", Kind.TRADER),
    Company("importer", "BOREAL", "Boreal Tie Energy", Kind.IMPORTER),
    Company("municipal", "QUARRY", "Quarry Harbor Municipal Light", Kind.LOAD_SERVING),
    Company("retailer", "LANTERN", "Lantern Retail Supply", Kind.LOAD_SERVING),
    Company("generator", "MILLRACE", "Millrace Generation", Kind.GENERATOR),
    Company("fund", "SALTMARSH", "Saltmarsh Power Fund", Kind.TRADER),
    Company("speculator", "THINICE", "Thin Ice Commodities", Kind.TRADER),
    Company("hydro", "FARWATER", "Farwater Hydro Marketing", Kind.IMPORTER),
    Company("wires", "RIDGELINE", "Ridgeline Transmission Company", Kind.TRANSMISSION_OWNER),
]
APPLICANT = Company("newcomer", "TIDEPOOL", "Tidepool Storage", Kind.GENERATOR)

# What the sign-in page offers: username, who that is, and what there is to do.
SIGN_INS = [
    ("utility", "Utility", "Hedge load with Class A rights and ARRs; read statements"),
    ("trader", "Trader", "Bid, trade and watch collateral"),
    ("importer", "Importer", "Request ICAP import rights"),
    ("operator", "Market administrator", "Close, clear and publish; move the clock"),
    ("credit", "Credit analyst", "Rank exposure and handle a default"),
]
