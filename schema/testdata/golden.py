"""Writes one event of each kind with fastavro, as an independent reference for the Go codec.

Run it from this folder. The files of a released version stay as they are.
"""

import io
import json
from pathlib import Path
from typing import Any

import fastavro
from fastavro.schema import fingerprint, to_parsing_canonical_form

REVIEW: dict[str, Any] = {
    "review_id": "r1",
    "product_id": "p1",
    "product_title": "Kettle",
    "user_id": "u1",
    "title": "Très bien",
    "text": "Boils fast \U0001f44d\0",
    "review_time": 1_700_000_000_123,
    "rating": 4.5,
    "helpful_votes": 0,
    "total_votes": None,
    "verified_purchase": False,
    "vine": None,
    "reference_label": "positive",
    "source": "a.csv",
    "position": 7,
    "ingested_at": 1_800_000_000_000,
}
VERDICT = {"label": "positive", "score": 0.75, "level": 4, "model": "m", "scored_at": 1_800_000_000_500}
ASPECTS = {
    "language": "fr",
    "aspects": [
        {"term": "Très", "label": "neutral", "offset": 0},
        {"term": "Boils", "label": "positive", "offset": 11},
    ],
}
COMPLAINTS = {
    "complaints": [
        {"phrase": "Boils fast", "kind": "performance", "offset": 11},
        {"phrase": "Boils fast", "kind": "safety", "offset": 11},
    ]
}
VERSION = {
    "source_key": "102",
    "attributes": {"country": "DE", "variant": "rot"},
    "updated_at": 1_750_000_000_000,
    "estimated": True,
    "sequence": 12,
    "generation": 3,
    "replaces": True,
}
REJECT = {
    "reject_id": "x1",
    "stage": "score",
    "reason": "why",
    "source": "t/0",
    "position": 9,
    "review_id": "r1",
    "payload": b"\xff\0",
    "rejected_at": 1_800_000_000_000,
}
PRODUCT = {
    "product_id": "p1",
    "title": "Kettle",
    "store": "Shop",
    "category": "Kitchen",
    "price": 19.99,
    "average_rating": 4.5,
    "rating_count": None,
    "source": "meta.csv",
    "position": 2,
    "ingested_at": 1_800_000_000_000,
}


def write(name: str, record: dict[str, Any]) -> None:
    schema = json.loads(Path(f"../{name}.avsc").read_text(encoding="utf-8"))
    body = io.BytesIO()
    fastavro.schemaless_writer(body, schema, record)
    header = b"\xc3\x01" + bytes.fromhex(fingerprint(to_parsing_canonical_form(schema), "CRC-64-AVRO"))
    Path(f"{name}.bin").write_bytes(header + body.getvalue())


if __name__ == "__main__":
    write("review.v1", REVIEW)
    write("review.v2", REVIEW | VERSION)
    write("scored_review.v1", REVIEW | VERDICT)
    write("scored_review.v2", REVIEW | VERDICT | ASPECTS)
    write("scored_review.v3", REVIEW | VERDICT | ASPECTS | COMPLAINTS | VERSION)
    write("reject.v1", REJECT)
    write("product.v1", PRODUCT)
