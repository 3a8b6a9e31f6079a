"""The index that makes a folder of zips an extension repository, for Blender to update from."""

import hashlib
import json
import tomllib
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any


def _entry(archive: Path, pythons: Iterable[str]) -> dict[str, Any]:
    with zipfile.ZipFile(archive) as opened:
        manifest = tomllib.loads(opened.read("blender_manifest.toml").decode())
    del manifest["wheels"]
    with archive.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return manifest | {
        "python_versions": list(pythons),
        "archive_url": f"./{archive.name}",
        "archive_size": archive.stat().st_size,
        "archive_hash": f"sha256:{digest}",
    }


def write_index(folder: Path, version: str, pythons: Iterable[str]) -> Path:
    """Write the index and return its path.

    It lists only this version's zips, since Blender takes one zip for each platform.
    """
    listed = [_entry(each, pythons) for each in sorted(folder.glob(f"gridray-{version}-*.zip"))]
    draft = folder / ".index.json.part"
    draft.write_text(json.dumps({"version": "v1", "blocklist": [], "data": listed}, indent=2))
    return draft.replace(folder / "index.json")
