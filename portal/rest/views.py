"""The base of every endpoint. An app lists its own in `api.py`, as `ENDPOINTS = {"bids": BidEndpoint}`."""

from collections.abc import Callable
from datetime import datetime
from typing import Any, TypeVar, cast

from django.db import transaction
from django.db.models import QuerySet
from rest_framework import mixins, permissions, serializers, status, viewsets
from rest_framework.request import Request
from rest_framework.response import Response

from portal import clock
from portal.accounts.models import User
from portal.rest import idempotency
from portal.roles import Role

T = TypeVar("T")


class Endpoint(viewsets.GenericViewSet[Any]):
    """Reads need one of `read_roles` and writes one of `write_roles`; an `@action` may name others for itself.

    `queryset` is narrowed by its `visible_to`. A write is one transaction, and honours `Idempotency-Key`.
    """

    read_roles: tuple[Role, ...] = ()
    write_roles: tuple[Role, ...] = ()
    lookup_value_regex = "[0-9]{1,18}"
    now: datetime

    @property
    def user(self) -> User:
        return cast(User, self.request.user)

    @property
    def record_id(self) -> int:
        return int(self.kwargs["pk"])

    def get_queryset(self) -> QuerySet[Any]:
        rows: Any = super().get_queryset()
        return rows.none() if getattr(self, "swagger_fake_view", False) else rows.visible_to(self.user)

    def get_serializer_context(self) -> dict[str, Any]:
        return {**super().get_serializer_context(), "now": getattr(self, "now", None)}

    def read(self, serializer_class: type[serializers.BaseSerializer[Any]], **options: Any) -> Any:
        """The request's validated data."""
        serializer = serializer_class(**{"data": self.request.data, **options}, context=self.get_serializer_context())
        serializer.is_valid(raise_exception=True)
        return serializer.validated_data

    def read_query(self, serializer_class: type[serializers.BaseSerializer[Any]]) -> Any:
        """The query string's validated data."""
        return self.read(serializer_class, data=self.request.query_params)

    def perform(self, operation: Callable[..., T], *args: Any, **options: Any) -> T:
        """Call an operation as this request's user, at its time."""
        return operation(*args, **options, by=self.user, now=self.now)

    def show(self, record: Any, code: int = status.HTTP_200_OK) -> Response:
        return Response(self.get_serializer(record).data, code)

    def show_created(self, record: Any) -> Response:
        return self.show(record, status.HTTP_201_CREATED)

    def show_page(self, rows: Any, serializer_class: type[serializers.BaseSerializer[Any]]) -> Response:
        """A paged list of something other than the endpoint's own records."""
        page = serializer_class(self.paginate_queryset(rows), many=True, context=self.get_serializer_context())
        return self.get_paginated_response(page.data)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        request.data  # noqa: B018 - Read the whole body first, so that a slow upload cannot outlast a deadline.
        self.now = clock.now()
        method = str(request.method)
        if method not in permissions.SAFE_METHODS and self.action:
            setattr(self, method.lower(), self._write)

    @transaction.atomic
    def _write(self, request: Request, *args: Any, **kwargs: Any) -> Any:
        """Stands in for the handler. Sign-in and the rate limit stay outside, where a refusal cannot undo them."""
        claim = idempotency.claim(request, self.user, self.now)
        if claim and claim.status:
            return idempotency.replay(claim)
        response = getattr(self, self.action)(request, *args, **kwargs)
        if claim:
            idempotency.remember(claim, self.finalize_response(request, response))
        return response


class ReadEndpoint(mixins.ListModelMixin, mixins.RetrieveModelMixin, Endpoint):
    """An endpoint that lists and shows its records. Add `create` and actions, each calling one operation."""
