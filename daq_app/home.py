"""This PC's own folder. It is defined in `sessions`, which looks there for journals."""

from sessions.home import home, spare_folder

__all__ = ["home", "spare_folder"]
