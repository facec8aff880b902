"""Setting room aside must never be what fills a disk."""

import errno
import io

from sessions import disks


class SmallDisk(io.BytesIO):
    """As a file on a network, under a quota: closing it fails too."""

    def write(self, block):
        if self.tell() >= 5e6:
            raise OSError(errno.ENOSPC, "No space left on device")
        return super().write(block)

    def close(self):
        if not self.closed:
            super().close()
            raise OSError(errno.ENOSPC, "No space left on device")


def test_at_most_half_of_what_is_free_is_set_aside_and_giving_it_back_cannot_fail(monkeypatch, tmp_path):
    file = SmallDisk()
    monkeypatch.setattr(disks, "TemporaryFile", lambda **_: file)
    monkeypatch.setattr(disks, "free_bytes", lambda _: 5e6)
    with disks.set_aside(tmp_path, 20e6):
        assert 2e6 < file.tell() < 3e6
    assert file.closed


def test_it_is_all_given_back_if_a_quota_leaves_less_than_seemed_free(monkeypatch, tmp_path):
    file = SmallDisk()
    monkeypatch.setattr(disks, "TemporaryFile", lambda **_: file)
    monkeypatch.setattr(disks, "free_bytes", lambda _: 1e9)
    with disks.set_aside(tmp_path, 20e6):
        assert file.closed
