"""Decodes events with fastavro, given dumps of the schemas topic and of theirs from `kcat -f %R%s`."""

import io
import json
import sys
from collections.abc import Iterator
from pathlib import Path

import fastavro
from fastavro.schema import fingerprint, to_parsing_canonical_form


def values(path: str) -> Iterator[bytes]:
    dump = io.BytesIO(Path(path).read_bytes())
    while length := dump.read(4):
        yield dump.read(int.from_bytes(length, "big"))


def main(schemas_dump: str, events_dump: str) -> None:
    schemas = [json.loads(value) for value in values(schemas_dump)]
    by_header = {
        b"\xc3\x01" + bytes.fromhex(fingerprint(to_parsing_canonical_form(s), "CRC-64-AVRO")): s for s in schemas
    }
    for value in values(events_dump):
        event = fastavro.schemaless_reader(io.BytesIO(value[10:]), by_header[value[:10]], None)
        print(json.dumps(event, default=str, ensure_ascii=False))


if __name__ == "__main__":
    main(*sys.argv[1:])
