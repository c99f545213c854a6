"""The data folder, and the secret that is generated into it when none is set."""

import os
import secrets
import tempfile
from contextlib import suppress
from pathlib import Path

from gsm_auth.settings import MIN_SECRET_BYTES, Settings
from gsm_auth.text_files import read_text
from tenancy.errors import Misconfigured

SECRET_FILE = "jwt-secret"  # noqa: S105
REGISTRY_NAME = "registry"


def prepare_folder(folder: Path) -> Path:
    """Create it, readable by its owner alone."""
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        if folder.stat().st_mode & 0o077:
            names = {entry.name for entry in folder.iterdir()} - {"lost+found"}
            if names and not names & {SECRET_FILE, f"{REGISTRY_NAME}.db"}:
                # Closing a folder such as /tmp to everyone else would break other programs.
                raise Misconfigured(
                    f"GSM_DATA_DIR ({folder}) holds other files and is open to other users. "
                    "Name a folder of its own, or chmod 700 it."
                )
            folder.chmod(0o700)
    except OSError as error:
        raise Misconfigured(f"GSM_DATA_DIR ({folder}) cannot be used: {error.strerror}.") from None
    return folder.absolute()


def generated_secret(folder: Path) -> str | None:
    path = folder / SECRET_FILE
    if not path.exists():
        return None
    with path.open("rb") as stream:
        secret = read_text(stream, str(path)).strip()
    if len(secret.encode()) < MIN_SECRET_BYTES:
        raise Misconfigured(f"{path} is damaged. Restore it from a backup.")
    return secret


def signing_secrets(settings: Settings) -> tuple[str, ...]:
    """The secret that signs, then any that only verifies."""
    current = settings.jwt_secret.get_secret_value() if settings.jwt_secret else _generate(settings)
    previous = settings.jwt_previous_secret
    return (current, previous.get_secret_value()) if previous else (current,)


def _generate(settings: Settings) -> str:
    folder = prepare_folder(settings.data_dir)
    while (secret := generated_secret(folder)) is None:
        # Linked into place whole, so that of two first starts both read the same one.
        with tempfile.NamedTemporaryFile("w", dir=folder) as draft, suppress(FileExistsError):
            print(secrets.token_hex(32), file=draft, flush=True)
            os.fsync(draft.fileno())
            os.link(draft.name, folder / SECRET_FILE)
    return secret
