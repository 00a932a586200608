"""Cutting awards down to 0.1 MW."""

import numpy as np

from markets.clearing.book import Book
from portal.amounts import SOLVER_NOISE_MW


def cut_to_tenths(mw: np.ndarray) -> np.ndarray:
    """`portal.amounts.cut_mw` for an array, in whole tenths of a MW."""
    return np.floor((mw + float(SOLVER_NOISE_MW)) * 10).astype(int)


def awarded_mw(book: Book, cleared_mw: np.ndarray, worth: np.ndarray) -> np.ndarray:
    """Each row's award. A network service right then balances: its larger end loses its MW of least `worth`."""
    tenths = cut_to_tenths(cleared_mw)
    for rows in book.network_service:
        excess = int(np.where(book.is_source_leg[rows], -1, 1) @ tenths[rows])
        larger = [row for row in rows if book.is_source_leg[row] == (excess < 0)]
        larger.sort(key=lambda row: (worth[row], book.path[row], book.mw[row]))
        left = abs(excess)
        for row in larger:
            taken = min(left, tenths[row])
            tenths[row] -= taken
            left -= taken
    return tenths / 10
