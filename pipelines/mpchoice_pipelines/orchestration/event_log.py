"""Dagster's SQLite event log, with connections that stay open.

Dagster builds an engine for each event and query. Each compiles its SQL again, and SQLite flushes
and deletes its journal whenever the last connection closes: most of what Dagster adds to a run.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager, closing, contextmanager
from threading import Lock
from typing import Any

import sqlalchemy
from dagster._core.storage.event_log import SqliteEventLogStorage
from dagster._serdes import ConfigurableClassData

_INDEX = "index"
_BUSY_SECONDS = 30
_SCHEMA = "SELECT sql FROM sqlite_master WHERE name NOT LIKE 'sqlite%' ORDER BY type = 'index'"


class OpenEventLog(SqliteEventLogStorage):
    """The same files as its parent's, so that the UI reads them while a run writes."""

    def __init__(self, base_dir: str, inst_data: ConfigurableClassData | None = None) -> None:
        self._engines: dict[str, sqlalchemy.Engine] = {}
        self._opening = Lock()
        self._tables: set[str] = set()
        self._partitions: set[tuple[str, str]] = set()
        super().__init__(base_dir, inst_data)

    @classmethod
    def from_config_value(cls, inst_data: Any, config_value: Any) -> "OpenEventLog":
        return cls(inst_data=inst_data, **config_value)

    def run_connection(self, run_id: str | None = None) -> AbstractContextManager[Any]:
        return self._transaction(run_id or _INDEX)

    def index_connection(self) -> AbstractContextManager[Any]:
        return self._transaction(_INDEX)

    def has_table(self, table_name: str) -> bool:
        if table_name not in self._tables and super().has_table(table_name):
            self._tables.add(table_name)
        return table_name in self._tables

    def has_dynamic_partition(self, partitions_def_name: str, partition_key: str) -> bool:
        """A run asks this for each input of each step, so a yes holds until the next run."""
        asked = (partitions_def_name, partition_key)
        if asked not in self._partitions and super().has_dynamic_partition(*asked):
            self._partitions.add(asked)
        return asked in self._partitions

    def dispose(self) -> None:
        while self._engines:
            self._engines.popitem()[1].dispose()
        super().dispose()

    @contextmanager
    def _transaction(self, shard: str) -> Iterator[sqlalchemy.Connection]:
        with self._opening:
            engine = self._engines.get(shard) or self._open(shard)
        with engine.begin() as connection:
            yield connection

    def _open(self, shard: str) -> sqlalchemy.Engine:
        # Each run has a file of its own, and a chain's night has many runs.
        for earlier in self._engines.keys() - {_INDEX} if shard != _INDEX else ():
            self._engines.pop(earlier).dispose()
        self._partitions.clear()
        if not self._made_like_the_index(shard):
            # The parent's first connection makes the tables.
            with super().run_connection(shard):
                pass
        self._engines[shard] = engine = sqlalchemy.create_engine(
            "sqlite://", creator=lambda: self._sqlite(shard), poolclass=sqlalchemy.QueuePool
        )
        return engine

    def _made_like_the_index(self, shard: str) -> bool:
        """Give an empty file the index's tables, which spares reading every migration script."""
        with closing(self._sqlite(_INDEX)) as index, closing(self._sqlite(shard)) as own:
            if not (versions := _versions(index)):
                return False
            if _versions(own):
                return True
            own.execute("BEGIN IMMEDIATE")
            if own.execute(_SCHEMA).fetchall():
                return False
            for (statement,) in index.execute(_SCHEMA):
                own.execute(statement)
            own.executemany("INSERT INTO alembic_version VALUES (?)", versions)
            own.commit()
        return True

    def _sqlite(self, shard: str) -> sqlite3.Connection:
        path = self.path_for_shard(shard)
        connection = sqlite3.connect(path, _BUSY_SECONDS, check_same_thread=False)
        # With a write-ahead log, a power cut can lose the last events but not damage the file.
        connection.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=NORMAL")
        return connection


def _versions(connection: sqlite3.Connection) -> list[tuple[str]]:
    """The revision that Dagster stamps on a file once its tables are complete."""
    try:
        return connection.execute("SELECT version_num FROM alembic_version").fetchall()
    except sqlite3.OperationalError:
        return []
