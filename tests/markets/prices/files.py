"""Price files as each publisher writes them, and where the real ones are."""

from pathlib import Path

import pytest

from markets.prices.hourly import from_millionths, hour_start
from markets.prices.readers import read_prices
from portal.calendar import EASTERN
from portal.tables.source import Source

REAL = Path(__file__).resolve().parents[4] / "shared" / "data" / "prices"
needs_real_files = pytest.mark.skipif(not REAL.is_dir(), reason="The publishers' own price files are not here.")

NYISO = "Time Stamp,Name,PTID,LBMP ($/MWHr),Marginal Cost Losses ($/MWHr),Marginal Cost Congestion ($/MWHr)\n"
PJM = (
    "datetime_beginning_utc,datetime_beginning_ept,pnode_id,pnode_name,congestion_price_da,row_is_current,version_nbr\n"
)
CAISO = "INTERVALSTARTTIME_GMT,OPR_DT,OPR_HR,NODE,MARKET_RUN_ID,LMP_TYPE,MW\n"
PLAIN = "hour_start,location,congestion\n"


def iso_new_england(rows):
    """`rows` are (date, hour ending, location id, name, congestion)."""
    lines = [
        '"C","Day-Ahead Energy Market Hourly LMP Report"',
        '"H","Date","Hour Ending","Location ID","Location Name","Location Type","Locational Marginal Price",'
        '"Energy Component","Congestion Component","Marginal Loss Component"',
        '"H","Date","HE","Number","String","String","Number","Number","Number","Number"',
        *(
            f'"D","{day}","{hour}","{n}","{name}","NETWORK NODE",31.5,30.25,{price},0.12'
            for day, hour, n, name, price in rows
        ),
    ]
    return "\n".join([*lines, f'"T","{len(lines) - 3} lines"', ""])


def read(*texts, calendar=EASTERN):
    """Every price as {(location, hour's start in UTC): dollars}."""
    sources = [text if isinstance(text, Source) else Source.from_text(text, f"{n}.csv") for n, text in enumerate(texts)]
    found = read_prices(sources, calendar)
    return {
        (found.names[location], f"{hour_start(hour):%Y-%m-%d %H}"): float(from_millionths(value))
        for location, hour, value in zip(found.location, found.hour, found.value, strict=True)
    }
