"""Makes clickhouse-connect's ordinary calls: DSN, the owner's password file, the reader's password file."""

import sys
from pathlib import Path
from urllib.parse import urlparse

import clickhouse_connect
from clickhouse_connect.driver.client import Client
from clickhouse_connect.driver.external import ExternalData

address = urlparse(sys.argv[1])


def login(user: str, password_file: str) -> Client:
    password = Path(password_file).read_text().strip()
    return clickhouse_connect.get_client(
        host=address.hostname, port=address.port, database="sentistream", username=user, password=password
    )


owner, reader = login("default", sys.argv[2]), login("reader", sys.argv[3])
owner.command("CREATE TABLE notes (id UInt8, note String) ORDER BY id")
owner.insert("notes", [[1, "a\0b"], [2, "é"]])
owner.command("CREATE TEMPORARY TABLE scratch (id UInt8)")
owner.insert("scratch", [[7]], column_names=["id"], column_type_names=["UInt8"])
assert owner.query("SELECT id FROM scratch").result_rows == [(7,)]
assert owner.command("SELECT getSetting('max_threads')", settings={"max_threads": 5}) == 5

for client in (owner, reader):
    assert client.query("SELECT note FROM notes WHERE id = {id:UInt8}", {"id": 1}).result_rows == [("a\0b",)]
    wanted = ExternalData(data=b"2\n", file_name="wanted.csv", fmt="CSV", structure="id UInt8")
    assert client.query("SELECT note FROM notes WHERE id IN wanted", external_data=wanted).result_rows == [("é",)]
