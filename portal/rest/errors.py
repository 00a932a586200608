"""One shape for every refusal: `detail`, and `problems` that each name their place."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.http import Http404
from rest_framework import exceptions, serializers, status, views
from rest_framework.response import Response
from rest_framework.settings import api_settings

from portal.errors import BadInput, Problem, Refused


class ProblemSerializer(serializers.Serializer[Problem]):
    message = serializers.CharField()
    file = serializers.CharField(allow_blank=True)
    row = serializers.IntegerField(allow_null=True, help_text="Of a file, or of a JSON list; from 1.")
    column = serializers.CharField(allow_blank=True, help_text="Or the JSON field.")


class ErrorSerializer(serializers.Serializer[Any]):
    detail = serializers.CharField()
    problems = ProblemSerializer(many=True)


def _field_problems(detail: Any, row: int | None = None, column: str = "") -> Iterator[Problem]:
    if isinstance(detail, dict):
        for key, inner in detail.items():
            if isinstance(key, int):
                yield from _field_problems(inner, row or key + 1, column)
            else:
                yield from _field_problems(inner, row, column if key == api_settings.NON_FIELD_ERRORS_KEY else key)
    elif isinstance(detail, list):
        for number, inner in enumerate(detail, 1):
            yield from _field_problems(inner, row or (number if isinstance(inner, dict) else None), column)
    else:
        yield Problem(str(detail), row=row, column=column)


def _refusal(code: int, detail: str, problems: list[Problem]) -> Response:
    return Response({"detail": detail, "problems": [asdict(problem) for problem in problems]}, code)


def handle_exception(error: Exception, context: dict[str, Any]) -> Response | None:
    if isinstance(error, exceptions.ValidationError):
        error = BadInput(_field_problems(error.detail))
    if isinstance(error, BadInput):
        more = f" ({len(error.problems) - 1:,} more in `problems`.)" if error.problems[1:] else ""
        return _refusal(status.HTTP_400_BAD_REQUEST, "".join(map(str, error.problems[:1])) + more, error.problems)
    if isinstance(error, Refused):
        problems = [Problem(str(error), column=error.field)] if error.field else []
        return _refusal(status.HTTP_409_CONFLICT, str(error), problems)
    if isinstance(error, ObjectDoesNotExist | Http404):
        error = exceptions.NotFound()
    if response := views.exception_handler(error, context):
        response.data["problems"] = []
    return response
