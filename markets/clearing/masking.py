"""An auction with nobody named, for disclosure."""

import hmac
import secrets
from dataclasses import replace

from markets.clearing.auction import Auction
from markets.grid.rights import Right


def masked(auction: Auction, secret: str | None = None) -> Auction:
    """The same auction, with the same result, under masked names and new ids.

    Names are dealt in an order that only `secret` can repeat; with none, it is new each time.
    """
    key = secrets.token_bytes() if secret is None else secret.encode()
    rights = [*auction.held, *(auction.baseline or ()), *auction.fixed]
    names = {bid.participant for bid in auction.bids} | {right.participant for right in rights}
    order = sorted(names, key=lambda name: hmac.digest(key, name.encode(), "sha256"))
    masks = {name: f"M{number:03}" for number, name in enumerate(order, 1)}
    bid_ids: dict[tuple[str, str], str] = {}
    right_ids = {"": ""}

    def mask(right: Right) -> Right:
        right_id = right_ids.setdefault(right.right_id, f"R{len(right_ids)}")
        return right._replace(participant=masks[right.participant], right_id=right_id)

    return replace(
        auction,
        bids=[
            bid._replace(
                participant=masks[bid.participant],
                bid_id=bid_ids.setdefault((bid.participant, bid.bid_id), f"B{len(bid_ids) + 1}"),
            )
            for bid in auction.bids
        ],
        held=list(map(mask, auction.held)),
        baseline=None if auction.baseline is None else list(map(mask, auction.baseline)),
        fixed=list(map(mask, auction.fixed)),
    )
