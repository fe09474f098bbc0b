"""Keeps each finished drive on disk at once, so that a run can be resumed and its memory does not grow."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ldws_ros import __version__
from ldws_ros.endurance.drives import Campaign
from ldws_ros.endurance.evidence import Evidence
from ldws_ros.endurance.outcome import Finding, Outcome, Summary
from ldws_ros.util.errors import InputError

SHOWN = 4  # events of each kind

_TABLES = """
    CREATE TABLE IF NOT EXISTS campaign (description TEXT);
    CREATE TABLE IF NOT EXISTS drives (number INTEGER PRIMARY KEY, summary TEXT);
    CREATE TABLE IF NOT EXISTS worst (kind TEXT, severity REAL, number INTEGER, finding TEXT, evidence TEXT);
"""
_WORST_FIRST = "FROM worst WHERE kind = :kind ORDER BY severity DESC, number"


class Journal:
    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def __len__(self) -> int:
        return int(self._database.execute("SELECT count(*) FROM drives").fetchone()[0])

    def __contains__(self, number: int) -> bool:
        return bool(self._database.execute("SELECT 1 FROM drives WHERE number = ?", [number]).fetchone())

    def add(self, outcome: Outcome) -> None:
        with self._database as database:
            database.execute("INSERT INTO drives VALUES (?, ?)", [outcome.number, json.dumps(outcome.summary)])
            for finding, evidence in outcome.worst:
                row = finding["kind"], finding["severity"], outcome.number, json.dumps(finding), json.dumps(evidence)
                database.execute("INSERT INTO worst VALUES (?, ?, ?, ?, ?)", row)
                lesser = f"SELECT rowid {_WORST_FIRST} LIMIT -1 OFFSET {SHOWN}"
                database.execute(f"DELETE FROM worst WHERE rowid IN ({lesser})", {"kind": finding["kind"]})

    def drives(self) -> Iterator[tuple[int, Summary]]:
        """By number, so that sums do not depend on which finished first."""
        for number, summary in self._database.execute("SELECT number, summary FROM drives ORDER BY number"):
            yield number, json.loads(summary)

    def summary(self, number: int) -> Summary:
        [text] = self._database.execute("SELECT summary FROM drives WHERE number = ?", [number]).fetchone()
        summary: Summary = json.loads(text)
        return summary

    def worst(self, kind: str) -> list[tuple[int, Finding, Evidence]]:
        rows = self._database.execute(f"SELECT number, finding, evidence {_WORST_FIRST}", {"kind": kind})
        return [(number, json.loads(finding), json.loads(evidence)) for number, finding, evidence in rows]


@contextmanager
def open_journal(path: Path, campaign: Campaign) -> Iterator[Journal]:
    """Refuses the drives of another campaign."""
    description = json.dumps(f"ldws_ros {__version__} with {campaign.options}")
    try:
        with closing(sqlite3.connect(path, timeout=0.0)) as database:
            database.executescript(f"PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; {_TABLES} COMMIT;")
            [stored] = database.execute("SELECT description FROM campaign").fetchone() or [description]
            if stored != description:
                raise InputError(
                    f"{path} holds the drives of {json.loads(stored)}: resume with those options, "
                    "choose another --out, or begin anew with --force"
                )
            with database:
                database.execute("DELETE FROM campaign")
                database.execute("INSERT INTO campaign VALUES (?)", [description])
            yield Journal(database)
    except sqlite3.OperationalError as error:
        raise InputError(f"{path}: {error}") from error
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: {error}: choose another --out, or begin anew with --force") from error
