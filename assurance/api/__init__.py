"""Financial assurance in the REST API."""

from assurance.api.collateral import CollateralEndpoint, DefaultEndpoint
from assurance.api.designated_nodes import DesignatedNodeEndpoint
from assurance.api.requirements import CreditAccountEndpoint, RequirementEndpoint
from assurance.api.trials import TrialEndpoint

ENDPOINTS = {
    "credit-accounts": CreditAccountEndpoint,
    "requirements": RequirementEndpoint,
    "credit-trials": TrialEndpoint,
    "collateral": CollateralEndpoint,
    "defaults": DefaultEndpoint,
    "designated-nodes": DesignatedNodeEndpoint,
}
