"""Uploading network models, and what may still be done to one afterwards."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from pathlib import PurePath
from typing import Any

from django.db import transaction

from markets.grid.network import Network
from markets.grid.readers import inspect_network
from markets.grid.readers.changes import Change, compare_networks
from markets.network import layout, storage
from markets.network.models import GRID_LOCK, LONGEST_NAME, NetworkModel
from portal import database
from portal.access import require
from portal.accounts.models import User
from portal.audit import log as audit
from portal.errors import BadInput, Refused
from portal.roles import Role
from portal.tables.source import Source


def begin_change(by: User) -> None:
    """The first step of every change to the grid."""
    require(by, Role.MARKET_ADMIN)
    database.lock(GRID_LOCK)


def _stored(network: Network) -> dict[str, Any]:
    content, digest = storage.pack(network)
    return {"content": content, "digest": digest, "positions": layout.positions(network).tobytes()}


def _placed(network: Network, places: Mapping[int, tuple[float, float]]) -> Network:
    buses = (
        bus._replace(longitude=places[bus.number][0], latitude=places[bus.number][1]) if bus.number in places else bus
        for bus in network.buses
    )
    return replace(network, buses=tuple(buses))


def _with_known_coordinates(network: Network) -> Network:
    """RAW files carry no coordinates, so a bus with the same number and name as in the active model keeps its own."""
    active = NetworkModel.objects.active()
    unplaced = {(bus.number, bus.name) for bus in network.buses if bus.longitude is None}
    known = (bus for bus in (active.network.buses if active else ()) if (bus.number, bus.name) in unplaced)
    places = {b.number: (b.longitude, b.latitude) for b in known if b.longitude is not None and b.latitude is not None}
    return _placed(network, places)


@transaction.atomic
def upload_model(source: Source, *, name: str = "", by: User, now: datetime) -> NetworkModel:
    """Keep a model as a draft with its validation report, or raise BadInput with the report's errors."""
    require(by, Role.MARKET_ADMIN)
    report = inspect_network(source)
    if report.network is None:
        raise BadInput(report.errors)
    network = _with_known_coordinates(report.network)
    model = NetworkModel.objects.create(
        name=(name or PurePath(source.name).stem or "Network model")[:LONGEST_NAME],
        file_name=source.name[:255],
        file_format=report.format,
        file_data=source.data,
        bus_count=len(network.buses),
        branch_count=len(network.branches),
        warnings=[f"Row {each.row}: {each.message}" if each.row else each.message for each in report.warnings],
        not_modelled=[each.message.removeprefix("Not modelled: ") for each in report.not_modelled],
        uploaded_by=by,
        uploaded_at=now,
        **_stored(network),
    )
    audit.record("network.model_uploaded", model, by=by, now=now, file=source.name)
    return model


@transaction.atomic
def set_coordinates(model_id: int, places: Mapping[int, tuple[float, float]], *, by: User, now: datetime) -> None:
    """Give buses their longitude and latitude. They change the drawing and nothing else."""
    begin_change(by)
    model = NetworkModel.objects.light().get(pk=model_id)
    NetworkModel.objects.filter(pk=model_id).update(**_stored(_placed(model.network, places)))
    audit.record("network.coordinates_set", model, by=by, now=now, buses=len(places))


def require_draft(model_id: int) -> NetworkModel:
    model = NetworkModel.objects.light().get(pk=model_id)
    if model.status != NetworkModel.Status.DRAFT:
        raise Refused(f"{model} has been activated already. To use its file again, upload it as a new model.")
    return model


@transaction.atomic
def discard_model(model_id: int, *, by: User, now: datetime) -> None:
    begin_change(by)
    model = require_draft(model_id)
    audit.record("network.model_discarded", model, by=by, now=now)
    model.delete()


def changes_of(model: NetworkModel) -> tuple[NetworkModel | None, list[Change]]:
    """A draft is compared with the active model, and any other with the one that it replaced."""
    models = NetworkModel.objects.light()
    earlier = models.filter(pk=model.previous_id or 0).first() if model.activated_at else models.active()
    return earlier, compare_networks(earlier.network, model.network) if earlier else []
