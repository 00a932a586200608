"""A whole market in one ZIP file: manifest.json, secret-key and database.sql, which holds the evidence files too."""

import json
import os
import tempfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TypedDict
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from django.conf import settings
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from portal.errors import Refused
from portal.operations import dumps, installation
from portal.services.home import DEMO_MARKER, SECRET_FILE

FORMAT = 1
MANIFEST, DUMP = "manifest.json", "database.sql"


class Manifest(TypedDict):
    format: int
    taken_at: str
    demo: bool
    migrations: list[str]


def back_up(path: Path, *, now: datetime) -> None:
    """Write a new backup that only its owner can read, whole or not at all."""
    installation.require_market()
    if path.exists():
        raise Refused(f"{path} exists already. Name a new file.")
    if not path.parent.is_dir():
        raise Refused(f"There is no folder {path.parent}. Make it, or name another.")
    migrations = sorted(".".join(key) for key in MigrationRecorder(connection).applied_migrations())
    manifest = Manifest(
        format=FORMAT, taken_at=now.isoformat(" ", "seconds"), demo=settings.DEMO, migrations=migrations
    )
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".tieline-") as folder:
        draft = Path(folder) / "backup"
        draft.touch(mode=0o600)
        with ZipFile(draft, "w", ZIP_DEFLATED, compresslevel=3) as archive:
            archive.writestr(MANIFEST, json.dumps(manifest, indent=1))
            archive.writestr(SECRET_FILE, settings.SECRET_KEY)
            with archive.open(DUMP, "w", force_zip64=True) as out:
                dumps.write_dump(out)
        with draft.open("rb") as written:
            os.fsync(written.fileno())
        draft.rename(path)


def restore(path: Path) -> Manifest:
    """Fill an empty database from a backup. The database comes last, so a restore that fails can be repeated."""
    with _open(path) as archive:
        manifest: Manifest = json.loads(archive.read(MANIFEST))
        _require_fit(path, manifest, archive.read(SECRET_FILE).decode())
        if not os.environ.get("TIELINE_SECRET_KEY"):
            _write_private(settings.TIELINE_HOME / SECRET_FILE, archive.read(SECRET_FILE))
        with archive.open(DUMP) as dump:
            dumps.load_dump(dump)
    if manifest["demo"]:
        _write_private(settings.TIELINE_HOME / DEMO_MARKER, b"")
    return manifest


@contextmanager
def _open(path: Path) -> Iterator[ZipFile]:
    try:
        with ZipFile(path) as archive:
            if not {MANIFEST, DUMP, SECRET_FILE} <= set(archive.namelist()) or archive.testzip():
                raise BadZipFile
            yield archive
    except (BadZipFile, zlib.error, EOFError, json.JSONDecodeError):
        raise Refused(f"{path} is damaged or is not a Tieline backup. Use another copy.") from None


def _require_fit(path: Path, manifest: Manifest, secret: str) -> None:
    known = {".".join(key) for key in MigrationLoader(None).disk_migrations}
    if manifest["format"] != FORMAT or not known.issuperset(manifest["migrations"]):
        raise Refused(f"{path} was written by a later version of Tieline. Install that version to restore it.")
    if connection.introspection.table_names():
        raise Refused("This database is not empty. Restore into a new TIELINE_HOME, or an empty DATABASE_URL.")
    if settings.DEMO and not manifest["demo"]:
        raise Refused(f"{settings.TIELINE_HOME} belongs to the demo. Set TIELINE_HOME to another folder.")
    if os.environ.get("TIELINE_SECRET_KEY", "") not in ("", secret):
        raise Refused(
            f"TIELINE_SECRET_KEY differs from the backup's. Unset it, or set it to the backup's {SECRET_FILE}."
        )


def _write_private(path: Path, content: bytes) -> None:
    path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    path.touch(mode=0o600)
    path.write_bytes(content)
