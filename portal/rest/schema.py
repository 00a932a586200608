"""What the OpenAPI schema says of every operation: its roles, its refusals and its idempotency key."""

from typing import Any

from drf_spectacular.authentication import TokenScheme
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse

from portal.rest import idempotency
from portal.rest.errors import ErrorSerializer


class BearerScheme(TokenScheme):
    target_class = "portal.rest.access.BearerAuthentication"
    name = "bearer"
    priority = 1


class Schema(AutoSchema):
    def get_description(self) -> str:  # type: ignore[override]
        roles = getattr(self.view, "read_roles" if self.method == "GET" else "write_roles", ())
        return f"{super().get_description()}\n\nRoles: {', '.join(roles)}.".strip()

    def get_override_parameters(self) -> list[Any]:
        purpose = "Send the same key and body again, within a day, to get the first answer and change nothing."
        key = OpenApiParameter(idempotency.HEADER, str, OpenApiParameter.HEADER, description=purpose)
        return [*super().get_override_parameters(), *([] if self.method == "GET" else [key])]

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        meaning = "400 bad input, 401 no valid token, 403 role missing, 404 not found, 409 refused by the rules."
        refusal = self._get_response_for_code(OpenApiResponse(ErrorSerializer, meaning), "4XX", direction=direction)
        return {**super()._get_response_bodies(direction), "4XX": refusal}
