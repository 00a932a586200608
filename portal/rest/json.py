"""JSON in which money and MW never pass through a float."""

import json
from collections.abc import Mapping
from decimal import Decimal
from typing import IO, Any

from django.conf import settings
from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser
from rest_framework.renderers import JSONRenderer
from rest_framework.utils.encoders import JSONEncoder
from rest_framework.utils.json import strict_constant

from portal.terms import Month


class _Encoder(JSONEncoder):
    def default(self, obj: Any) -> Any:
        return f"{obj:f}" if isinstance(obj, Decimal) else str(obj) if isinstance(obj, Month) else super().default(obj)


class ExactJSONRenderer(JSONRenderer):
    encoder_class = _Encoder
    ensure_ascii = True


class ExactJSONParser(JSONParser):
    def parse(
        self, stream: IO[Any], media_type: str | None = None, parser_context: Mapping[str, Any] | None = None
    ) -> Any:
        body = stream.read(settings.DATA_UPLOAD_MAX_MEMORY_SIZE + 1)
        if len(body) > settings.DATA_UPLOAD_MAX_MEMORY_SIZE:
            raise ParseError(f"A JSON body may hold {settings.DATA_UPLOAD_MAX_MEMORY_SIZE // 2**20} MB. Send less.")
        try:
            return json.loads(body, parse_float=Decimal, parse_constant=strict_constant)
        except (ValueError, ArithmeticError, RecursionError) as error:
            raise ParseError(f"The body is not valid JSON: {error}") from None
