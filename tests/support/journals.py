"""Changing a journal behind the back of the code that wrote it."""

import sqlite3
from contextlib import closing


def edit(run, statement):
    with closing(sqlite3.connect(f"{run}.journal")) as db, db:
        db.execute(statement)
