"""The settings that come from the environment; docs/operations.md lists the variables. Importing starts nothing."""

import os
from urllib.parse import unquote, urlsplit

from portal.services import environment, home, postgres

TIELINE_HOME = home.find_home()
DEMO = home.starting_demo or home.holds_demo(TIELINE_HOME)
SECRET_KEY = environment.secret("TIELINE_SECRET_KEY") or home.secret_key(TIELINE_HOME)
DEBUG = False

# The address, and with it HTTPS.

PUBLIC_URL = environment.site("TIELINE_URL") or "http://127.0.0.1:8000"
_public = urlsplit(PUBLIC_URL)
ALLOWED_HOSTS = [_public.hostname, "127.0.0.1", "localhost", "[::1]"]
CSRF_TRUSTED_ORIGINS = [f"{_public.scheme}://{_public.netloc}"]
if _public.scheme == "https":
    SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
    SECURE_SSL_REDIRECT = SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
    SECURE_HSTS_SECONDS = 365 * 24 * 3600
    SECURE_HSTS_INCLUDE_SUBDOMAINS = SECURE_HSTS_PRELOAD = True
# How many proxies add to X-Forwarded-For. Rate limits need it to tell clients apart.
TRUSTED_PROXIES = environment.count("TIELINE_PROXIES", default=1 if _public.scheme == "https" else 0)

# The database.

EMBEDDED_DATABASE = not os.environ.get("DATABASE_URL")
_database = environment.database("DATABASE_URL") or {
    "ENGINE": "portal.services.backend",
    "HOST": str(postgres.embedded_postgres(TIELINE_HOME).socket_folder),
    "PORT": 5432,
    "NAME": postgres.DATABASE,
    "USER": postgres.USER,
}
_database["OPTIONS"] = {"connect_timeout": 10, **_database.get("OPTIONS", {})}
DATABASES = {"default": {**_database, "CONN_MAX_AGE": 600, "CONN_HEALTH_CHECKS": True}}
DATABASE_CONNINFO = environment.conninfo(_database)

# Background work. Runs are rows that the tick sends again, so a message may be lost or come twice.

TICK_SECONDS = 5
QUEUES = ("default", "long")
_broker = environment.url("CELERY_BROKER_URL", "redis", "rediss", "redis+socket", "amqp", "amqps", needs_host=False)
BROKER_IN_DATABASE = not _broker
CELERY_BROKER_URL = _broker or "pgmq://database"
if BROKER_IN_DATABASE:
    CELERY_BROKER_TRANSPORT = "portal.services.broker:Transport"
    CELERY_BROKER_TRANSPORT_OPTIONS = {
        "conn_string": DATABASE_CONNINFO,
        "visibility_timeout": 60,
        "wait_time_seconds": 0,
        "use_notify": True,
        "polling_interval": 2,
    }
CELERY_BROKER_HEARTBEAT = 0  # A worker cannot answer RabbitMQ's while it clears an auction.
CELERY_TASK_DEFAULT_QUEUE = "default"
CELERY_TASK_IGNORE_RESULT = True
CELERY_BROKER_CONNECTION_RETRY_ON_STARTUP = True
CELERY_BROKER_CONNECTION_MAX_RETRIES = None
CELERY_WORKER_PREFETCH_MULTIPLIER = 1
CELERY_WORKER_ENABLE_REMOTE_CONTROL = False
CELERY_WORKER_HIJACK_ROOT_LOGGER = False
CELERY_BEAT_SCHEDULE = {
    "tick": {"task": "portal.tasks.tick", "schedule": TICK_SECONDS, "options": {"expires": 2 * TICK_SECONDS}},
}

# E-mail.

DEFAULT_FROM_EMAIL = SERVER_EMAIL = os.environ.get("EMAIL_FROM") or f"Tieline <tieline@{_public.hostname}>"
if _mail := environment.url("EMAIL_URL", "smtp+tls", "smtps", "smtp"):
    _smtp = urlsplit(_mail)
    EMAIL_BACKEND = "django.core.mail.backends.smtp.EmailBackend"
    EMAIL_HOST = _smtp.hostname
    EMAIL_PORT = _smtp.port or {"smtp+tls": 587, "smtps": 465, "smtp": 25}[_smtp.scheme]
    EMAIL_HOST_USER, EMAIL_HOST_PASSWORD = unquote(_smtp.username or ""), unquote(_smtp.password or "")
    EMAIL_USE_TLS, EMAIL_USE_SSL = _smtp.scheme == "smtp+tls", _smtp.scheme == "smtps"
    EMAIL_TIMEOUT = 20
else:
    EMAIL_BACKEND = "django.core.mail.backends.filebased.EmailBackend"
    EMAIL_FILE_PATH = TIELINE_HOME / "mail"

# Logs.

_level = environment.choice(
    "TIELINE_LOG_LEVEL", "DEBUG", "INFO", "WARNING", "ERROR", default="ERROR" if DEMO else "INFO"
)
LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "portal.services.logs.JsonFormatter"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["stderr"], "level": _level},
    "loggers": {
        "django": {"handlers": [], "level": _level},
        **{name: {"level": "WARNING"} for name in ("celery", "kombu", "pgmq")},
        "psycopg": {"level": "ERROR"},  # Its pool would repeat each failure that Celery reports.
    },
}
