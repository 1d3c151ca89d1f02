"""Serves the ClickHouse engine of a chdb wheel over HTTP, for the tests of older engines.

    python engine_server.py WHEEL_FOLDER DATA_FOLDER PORT

It has only what clickhouse-go uses, and no password. Statements run concurrently from version 25.8 on. An earlier
engine allows one session, so there they run one at a time.
"""

import importlib
import re
import sys
import tempfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from queue import LifoQueue
from typing import Any
from urllib.parse import parse_qsl, urlsplit

FORMAT_CLAUSE = re.compile(r"\sFORMAT\s+(\w+)\s*;?\s*$", re.IGNORECASE)
RESTORE_FORMAT = "RowBinaryWithNamesAndTypes"
CONCURRENT_FROM, SESSIONS = (25, 8), 8
NOT_SETTINGS = {"query", "database", "default_format", "client_protocol_version", "query_id", "wait_end_of_query"}


def quoted(text: str, mark: str = "'") -> str:
    return mark + text.replace("\\", "\\\\").replace(mark, "\\" + mark) + mark


class Session:
    """Runs one statement at a time."""

    def __init__(self, connection: Any) -> None:
        self.connection = connection

    def query(self, sql: str, output_format: str = "Null") -> bytes:
        result = self.connection.query(sql, output_format)
        if result.has_error():
            raise RuntimeError(result.error_message())
        return bytes(result.bytes())

    def answer(self, options: dict[str, str], output_format: str, body: bytes) -> bytes:
        """Runs one request under its own database, settings and parameters."""
        settings = [name for name in options if name not in NOT_SETTINGS]
        try:
            self.query("USE " + quoted(options.get("database", "default"), "`"))
            for name in settings:
                self.query(f"SET {name} = {quoted(options[name])}")
            return self.run(options.get("query", ""), output_format, body)
        finally:
            for name in settings:
                if not name.startswith("param_"):
                    self.query(f"SET {name} = DEFAULT")

    def run(self, sql: str, output_format: str, body: bytes) -> bytes:
        clause = FORMAT_CLAUSE.search(sql)
        if not (clause and sql.lstrip().upper().startswith("INSERT")):
            return self.query(sql + "\n" + body.decode(), output_format)
        with tempfile.NamedTemporaryFile() as rows:  # binary rows cannot travel inside a statement
            rows.write(body)
            rows.flush()
            insert, path, input_format = sql[: clause.start()], quoted(rows.name), clause[1]
            if input_format == RESTORE_FORMAT:  # INFILE, unlike a server, refuses MATERIALIZED columns
                return self.query(f"{insert} SELECT * FROM file({path}, {input_format})")
            return self.query(f"{insert} FROM INFILE {path} FORMAT {input_format}")


class Handler(BaseHTTPRequestHandler):
    idle: LifoQueue[Session] = LifoQueue()

    def do_POST(self) -> None:
        options = dict(parse_qsl(urlsplit(self.path).query, keep_blank_values=True))
        output_format = options.get("default_format") or self.headers.get("X-ClickHouse-Format", "TabSeparated")
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        session = self.idle.get()
        try:
            status, answer = 200, session.answer(options, output_format, body)
        except RuntimeError as error:
            status, answer = 500, str(error).encode()
        finally:
            self.idle.put(session)
        self.send_response(status)
        self.send_header("Content-Length", str(len(answer)))
        self.end_headers()
        self.wfile.write(answer)

    def log_message(self, *_: object) -> None:
        """Logs no requests."""


def main() -> None:
    wheel, data, port = sys.argv[1:]
    # The extension alone, as the package around it imports pandas and pyarrow.
    sys.path.insert(0, str(Path(wheel) / "chdb"))
    connect = importlib.import_module("_chdb").connect
    first = Session(connect(data))
    version = first.query("SELECT version()", "TabSeparated").decode()
    Handler.idle.put(first)
    if tuple(map(int, version.split(".")[:2])) >= CONCURRENT_FROM:
        for _ in range(SESSIONS - 1):
            Handler.idle.put(Session(connect(data)))
    server = ThreadingHTTPServer(("127.0.0.1", int(port)), Handler)
    print(version, end="", flush=True)
    server.serve_forever()


if __name__ == "__main__":
    main()
