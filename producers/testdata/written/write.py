"""Writes the files in this folder with pandas, pyarrow and fastavro: python write.py

Each holds the same three model-written reviews, so the libraries are the reference for the formats.
"""

import json
import pickle
from datetime import UTC, datetime
from decimal import Decimal
from pathlib import Path

import fastavro
import pandas as pd
import pyarrow as pa
from pyarrow import feather

HERE = Path(__file__).parent
TIMES = [datetime(2025, 3, day, 9, 30, tzinfo=UTC) for day in (14, 15, 16)]
COLUMNS = {
    "product_id": ["KETTLE-1", None, "BUDS-2"],
    "rating": [1, 5, 4],
    "text": ["The lid cracked", "Très bon café, merci", 'It says "hello" twice'],
    "created_at": TIMES,
}
ROWS = [dict(zip(COLUMNS, row, strict=True)) for row in zip(*COLUMNS.values(), strict=True)]


def write_pandas():
    frame = pd.DataFrame(COLUMNS)
    for orient in ("columns", "index", "split", "records", "table", "values"):
        frame.to_json(HERE / f"pandas_{orient}.json", orient=orient, date_format="iso")
    frame.set_axis(["a", "b", "c"]).to_json(HERE / "pandas_labels.json", orient="index", date_format="iso", indent=1)
    (HERE / "pandas_lists.json").write_text(json.dumps(COLUMNS, default=str))
    (HERE / "refused.pickle").write_bytes(pickle.dumps([row["text"] * 20 for row in ROWS]))


def write_avro():
    fields = {
        "product_id": ["null", "string"],
        "rating": ["null", {"type": "bytes", "logicalType": "decimal", "precision": 2, "scale": 1}],
        "text": "string",
        "created_at": ["null", {"type": "long", "logicalType": "timestamp-micros"}],
        "picture": "bytes",
    }
    review = {"type": "record", "name": "shop.Review", "fields": [{"name": k, "type": t} for k, t in fields.items()]}
    rows = [row | {"rating": Decimal(row["rating"]), "picture": b"\xff\xd8\x00"} for row in ROWS]
    for codec in ("null", "deflate", "snappy", "zstandard", "bzip2"):
        with open(HERE / f"{codec}.avro", "wb") as out:
            fastavro.writer(out, review, rows, codec=codec, sync_interval=60)
    change = [{"name": "before", "type": ["null", review]}, {"name": "after", "type": ["null", "shop.Review"]}]
    envelope = {"type": "record", "name": "shop.Envelope", "fields": [*change, {"name": "op", "type": "string"}]}
    with open(HERE / "debezium.avro", "wb") as out:
        fastavro.writer(out, envelope, [{"before": rows[0], "after": row, "op": "u"} for row in rows])
    node = {"type": "record", "name": "Node", "fields": [{"name": "next", "type": ["null", "Node"]}]}
    with open(HERE / "refused.avro", "wb") as out:
        fastavro.writer(out, node, [{"next": None}])


def write_arrow():
    table = pa.table(COLUMNS | {"images": [[{"bytes": b"\xff\xd8"}], [], None]})
    table = table.set_column(0, "product_id", table["product_id"].dictionary_encode())
    for compression in ("lz4", "zstd"):
        feather.write_feather(table, HERE / f"{compression}.feather", compression=compression, chunksize=2)
    # Hugging Face keeps a class as its number, and the names in the schema's metadata.
    names = ["1 star", "2 star", "3 stars", "4 stars", "5 stars"]
    info = {"info": {"features": {"label": {"names": names, "_type": "ClassLabel"}}}}
    table = table.set_column(1, "label", pa.array([stars - 1 for stars in COLUMNS["rating"]]))
    table = table.replace_schema_metadata({"huggingface": json.dumps(info)})
    with pa.ipc.new_stream(HERE / "hugging_face.arrow", table.schema) as out:
        out.write_table(table, max_chunksize=2)


write_pandas()
write_avro()
write_arrow()
