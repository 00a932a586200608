"""Log records as one JSON object a line."""

import json
import logging
from datetime import UTC, datetime

# Whatever else a record carries was passed as `extra`. Requests and task data could hold sealed bids.
_LEFT_OUT = {*vars(logging.makeLogRecord({})), "message", "asctime", "request", "data"}


class JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "process": record.process,
            "message": record.getMessage(),
            **{name: value for name, value in vars(record).items() if name not in _LEFT_OUT},
        }
        if (path := getattr(request := getattr(record, "request", None), "path", None)) is not None:
            # Django names the address, which may hold a reset key. The id leads to the line that names the route.
            entry["message"] = record.getMessage().removesuffix(f": {path}")
            entry["request_id"] = getattr(request, "log_id", None)
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str, ensure_ascii=False)
