from assurance.models.collateral import CollateralEntry
from assurance.models.defaults import Default, DefaultNote
from assurance.models.market import CloseWarning, DesignatedNode
from assurance.models.snapshots import CreditAccount, FrozenFile, Snapshot

__all__ = [
    "CloseWarning",
    "CollateralEntry",
    "CreditAccount",
    "Default",
    "DefaultNote",
    "DesignatedNode",
    "FrozenFile",
    "Snapshot",
]
