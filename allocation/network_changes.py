"""What a new network model sets off in allocation."""

from datetime import datetime

from allocation.class_a.planning import start_review
from markets.network.models import NetworkModel


def model_activated(model: NetworkModel, now: datetime) -> None:
    if model.previous_id:
        start_review(model, now)
