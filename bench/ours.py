"""sentistream itself, through its command line."""

import json
import tempfile
import time
from pathlib import Path

from .workspace import PROGRAM, Result, Workspace, read_rows, sentistream


def classify(work: Workspace, model: str, workers: int = 0, total: int = 0, more: tuple[str, ...] = ()) -> Result:
    """Loading is what a run of one review takes, and is taken off the whole."""
    size = len(work.texts())
    files = [work.sample] * max(total // size, 1)
    flags = ("--model", model, "--workers", workers, "--format", "jsonl", *more)
    sentistream("classify", "--text", "good", *flags)  # builds the graph
    began = time.monotonic()
    sentistream("classify", "--text", "good", *flags)
    loaded = time.monotonic()
    lines = sentistream("classify", *files, *flags).split("\n")[:-1]
    seconds = time.monotonic() - loaded - (loaded - began)
    return Result(loaded - began, seconds, len(lines), [json.loads(row)["label"] == "negative" for row in lines[:size]])


def run(work: Workspace, model: str, total: int = 0, more: tuple[str, ...] = (), program: Path = PROGRAM) -> Result:
    """Through Kafka and ClickHouse. Every round of the sample is classified afresh."""
    sentistream("classify", "--text", "good", "--model", model, program=program)  # builds the graph
    with tempfile.TemporaryDirectory() as folder:
        began = time.monotonic()
        flags = ("--model", model, "--total", total, "--data-dir", folder, "--listen", "off", "--json", *more)
        summary = json.loads(sentistream("run", work.sample, *flags, program=program))
        whole = time.monotonic() - began
        query = "SELECT review_id FROM reviews WHERE label = 'negative'"
        ids = set(sentistream("query", query, "--data-dir", folder, "--format", "TSV", program=program).split())
    negative = [row["review_id"] in ids for row in read_rows(work.sample)]
    return Result(whole - summary["seconds"], summary["seconds"], summary["stored"], negative)
