"""The user's own addresses and passwords, in a file that only that user can read."""

import os
import re
import secrets
import tempfile
import tomllib
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import tomlkit

from daq_app import words
from daq_app.errors import BadInputError
from daq_app.remote.addresses import Broker, Listen, read_broker, read_listen
from sessions.home import home
from sessions.paths import patiently

FORMAT = 1
PARTS = ("share", "notify", "mqtt")
MOST_ADDRESSES = 20
_MOST_BYTES = 100_000
_TOKEN = re.compile(r"[A-Za-z0-9_-]{20,200}")


@dataclass(frozen=True, repr=False)
class Settings:
    """Each field is a key of the file."""

    share: str = ""  # [HOST:]PORT
    token: str = ""  # kept, so that a bookmark goes on working; without one, each start makes its own
    notify: tuple[str, ...] = ()
    mqtt: str = ""
    mqtt_password: str = ""
    mqtt_ca_file: str = ""
    off: tuple[str, ...] = ()  # the parts that are remembered, but not used


@dataclass(frozen=True, repr=False)
class Wanted:
    """What is to be done. Each `place` says, for a refusal, where that was asked for."""

    listen: Listen | None = None
    token: str = ""
    notify: tuple[str, ...] = ()
    broker: Broker | None = None
    places: dict[str, str] = field(default_factory=dict)
    saved: frozenset[str] = (
        frozenset()
    )  # the parts that come from the settings, and so are meant for real runs

    def __bool__(self) -> bool:
        return bool(self.listen or self.notify or self.broker)

    def has(self, part: str) -> bool:
        return bool({"share": self.listen, "notify": self.notify, "mqtt": self.broker}[part])

    def with_part(self, part: str, other: "Wanted") -> "Wanted":
        names = {"share": ("listen", "token"), "notify": ("notify",), "mqtt": ("broker",)}[part]
        places = {**self.places, part: other.place(part)}
        saved = (self.saved - {part}) | (other.saved & {part})
        return replace(self, **{name: getattr(other, name) for name in names}, places=places, saved=saved)

    def without(self, parts: Iterable[str]) -> "Wanted":
        left = self
        for part in parts:
            left = left.with_part(part, Wanted())
        return left

    def place(self, part: str) -> str:
        return self.places.get(part, f"--{part}")


@dataclass(frozen=True, repr=False)
class Options:
    """From the command line. Each takes the place of that part of the settings."""

    share: str | None = None
    notify: Sequence[str] = ()
    mqtt: str | None = None
    without_settings: bool = False

    def wanted(self) -> Wanted:
        return wanted(Settings() if self.without_settings else load(), self)


def settings_path() -> Path:
    return home() / "remote.toml"


def new_token() -> str:
    return secrets.token_urlsafe(18)


def wanted(saved: Settings, options: Options | None = None, places: dict[str, str] | None = None) -> Wanted:
    options = options or Options()
    given = {"share": options.share is not None, "notify": options.notify, "mqtt": options.mqtt is not None}
    places = places or {
        part: f"--{part}" if given[part] else f'{settings_path()}, "{part}"' for part in PARTS
    }
    on = {part for part in PARTS if getattr(saved, part) and part not in saved.off}
    listen = broker = None
    if options.share is not None or "share" in on:
        listen = read_listen(saved.share if options.share is None else options.share, places["share"])
    if options.mqtt is not None:
        broker = _with_saved_keys(read_broker(options.mqtt), saved)
    elif "mqtt" in on:
        broker = _with_saved_keys(read_broker(saved.mqtt, places["mqtt"]), saved)
    notify = tuple(dict.fromkeys(options.notify or (saved.notify if "notify" in on else ())))
    if len(notify) > MOST_ADDRESSES:
        raise BadInputError(f"{places['notify']}: give {MOST_ADDRESSES} addresses at the most.")
    return Wanted(listen, saved.token, notify, broker, places, frozenset(one for one in on if not given[one]))


def _with_saved_keys(broker: Broker, saved: Settings) -> Broker:
    """A saved password goes only to the broker that it was saved for, and never with less TLS."""
    try:
        own = read_broker(saved.mqtt)
    except BadInputError:
        return broker
    if (own.host, own.port, own.tls) != (broker.host, broker.port, broker.tls):
        return broker
    broker = replace(broker, ca_file=broker.ca_file or own.ca_file or saved.mqtt_ca_file)
    if broker.user not in ("", own.user):
        return broker
    return replace(broker, user=own.user, password=broker.password or own.password or saved.mqtt_password)


def load() -> Settings:
    path = settings_path()
    try:
        with path.open("rb") as file:
            data = file.read(_MOST_BYTES + 1)
    except (FileNotFoundError, NotADirectoryError):
        return Settings()
    except OSError as error:
        raise _refusal(f"it cannot be read ({error.strerror})") from None
    with suppress(OSError):
        if os.name == "posix" and path.stat().st_mode & 0o077:  # it was written by hand
            path.chmod(0o600)
    return parse(data)


def parse(data: bytes) -> Settings:
    if len(data) > _MOST_BYTES:
        raise _refusal(f"it is larger than {_MOST_BYTES // 1000} kB")
    try:
        table = tomllib.loads(data.decode("utf-8-sig"))
    except UnicodeDecodeError:
        raise _refusal("it is not saved as UTF-8") from None
    except (ValueError, RecursionError) as error:  # its text may quote the file
        line = re.search(r"at line (\d+), column \d+\)$", str(error))
        where = f"line {line[1]}" if line else "its end"
        raise _refusal(f"{where} is not valid TOML. Text needs quotes around it") from None
    version = table.pop("format", FORMAT)
    if type(version) is not int:
        raise _refusal(f'"format" must be {FORMAT}')
    if version > FORMAT:
        raise BadInputError(
            f"{settings_path()} was written by a newer thermorig. Update thermorig to use it."
        )
    settings = Settings(**{key: _checked(key, value) for key, value in table.items()})
    if settings.token and not _TOKEN.fullmatch(settings.token):
        raise _refusal('"token" must be 20 to 200 letters and digits')
    if not set(settings.off) <= set(PARTS):
        raise _refusal(f'"off" may list only {words.listing(PARTS)}')
    return settings


def save(settings: Settings) -> None:
    path = settings_path()
    table = {"format": FORMAT, **{key: value for key, value in asdict(settings).items() if value}}
    text = f"# This holds passwords. Do not share it.\n{tomlkit.dumps(table)}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, name = tempfile.mkstemp(dir=path.parent, prefix="remote.")  # private from the start
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(text.encode(errors="replace"))
                file.flush()
                os.fsync(file.fileno())
            patiently(lambda: Path(name).replace(path))
        finally:
            Path(name).unlink(missing_ok=True)
    except OSError as error:
        raise BadInputError(
            f"{path} cannot be written ({error.strerror}). Set THERMORIG_HOME to a folder that can."
        ) from None


def _checked(key: str, value: Any) -> Any:
    defaults = {one.name: one.default for one in fields(Settings)}
    if key not in defaults:
        named = f'"{key}"' if re.fullmatch(r"[a-z_]{1,20}", key) else "one of its keys"
        raise _refusal(f"{named} is not known. {words.suggest(key, defaults).rstrip('.')}")
    if isinstance(defaults[key], tuple):
        listed = [value] if isinstance(value, str) else value
        if not (isinstance(listed, list) and all(isinstance(one, str) for one in listed)):
            raise _refusal(f'"{key}" must be a list of texts, each in quotes')
        return tuple(listed)
    if key == "share" and type(value) is int:
        return str(value)
    if not isinstance(value, str):
        raise _refusal(f'"{key}" must be text in quotes')
    return value


def _refusal(why: str) -> BadInputError:
    stop = "" if why.endswith("?") else "."
    return BadInputError(
        f'{settings_path()}: {why}{stop} Mend it, or set it up afresh in the window, under "Away from the bench".'
    )
