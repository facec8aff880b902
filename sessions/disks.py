"""What kind of disk a folder is on, how much room it has, and keeping some of that."""

import os
import shutil
from contextlib import ExitStack, suppress
from pathlib import Path
from tempfile import TemporaryFile

import psutil

_NOT_OUR_OWN = ("nfs", "cifs", "smb", "afp", "webdav", "fuse", "9p", "fat", "remote", "removable")
_SYNCED = ("onedrive", "dropbox", "google drive", "icloud", "nextcloud")
_BLOCK_BYTES = 1 << 18


def suits_a_journal(folder: Path) -> bool:
    """SQLite's locks and syncs cannot be trusted on a network, a stick or a folder that is being synced."""
    folder = folder.resolve()
    if folder.drive.startswith("\\\\") or any(part.lower().startswith(_SYNCED) for part in folder.parts):
        return False
    mounts = [mount for mount in psutil.disk_partitions(all=True) if folder.is_relative_to(mount.mountpoint)]
    mount = max(mounts, key=lambda mount: len(mount.mountpoint), default=None)
    traits = [mount.fstype.lower(), *mount.opts.split(",")] if mount else [""]
    return not (any(kind in traits[0] for kind in _NOT_OUR_OWN) or set(traits) & set(_NOT_OUR_OWN))


def free_bytes(path: Path) -> int:
    """On the disk where `path` is, or would be."""
    absolute = path.absolute()
    return shutil.disk_usage(next(one for one in (absolute, *absolute.parents) if one.exists())).free


def set_aside(folder: Path, size_bytes: float) -> ExitStack:
    """Keeps that room until it is closed, but never so much as to fill the disk. A crash gives it back too."""
    reserve = ExitStack()
    reserve.enter_context(suppress(OSError))  # on a network, closing can fail
    block = os.urandom(_BLOCK_BYTES)  # some disks keep no room for zeros
    try:
        file = reserve.enter_context(TemporaryFile(buffering=0, prefix="thermorig-reserve-", dir=folder))  # noqa: SIM115
        for _ in range(0, round(min(size_bytes, free_bytes(folder) / 2)), _BLOCK_BYTES):
            file.write(block)
    except OSError:  # as under a quota, which leaves less than seems free
        reserve.close()
    return reserve
