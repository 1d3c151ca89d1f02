"""Runs each contestant in a process of its own, one after the other, and prints a table."""

import argparse
import multiprocessing
import os
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from . import limit, linear, ours, runtimes, spark
from .workspace import LAST_RELEASE, LOOPED_REVIEWS, ROOT, Result, Workspace, read_rows

ONLY_VERDICTS = ("--aspects=false", "--complaints=false")

CONTESTANTS: dict[str, Callable[[Workspace], Result]] = {
    "spark": spark.spark,
    "run-distilbert": partial(ours.run, model="distilbert"),
    "run-cascade": partial(ours.run, model="cascade", total=LOOPED_REVIEWS),
    "run-cascade-verdicts": partial(ours.run, model="cascade", total=LOOPED_REVIEWS, more=ONLY_VERDICTS),
    "run-last-release": partial(ours.run, model="cascade", total=LOOPED_REVIEWS, program=LAST_RELEASE),
    "run-fast": partial(ours.run, model="fast", total=LOOPED_REVIEWS),
    "pytorch": runtimes.pytorch,
    "optimum": runtimes.optimum,
    "classify-distilbert": partial(ours.classify, model="distilbert"),
    "classify-drop-tokens": partial(ours.classify, model="distilbert", more=("--drop-tokens",)),
    "openvino": runtimes.openvino,
    "ctranslate2": runtimes.ctranslate2,
    "int8-limit-1-core": limit.int8_limit,
    "classify-distilbert-1-core": partial(ours.classify, model="distilbert", workers=1),
    "classify-fast-1-core": partial(ours.classify, model="fast", workers=1, total=50_000),
    "sklearn-1-core": linear.sklearn,
    "classify-linear-1-core": partial(ours.classify, model="linear", workers=1, total=LOOPED_REVIEWS),
    "fasttext-1-core": linear.fasttext,
}


def accuracy(labels: list[str], negative: list[bool]) -> str:
    """Of the reviews whose stars take a side."""
    right = [(a == "negative") == said for a, said in zip(labels, negative, strict=False) if a != "neutral"]
    return f"{sum(right) / len(right):.1%}" if right else ""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench", formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("dev", type=Path, help="the reviews to time and judge on")
    parser.add_argument(
        "train", type=Path, help="other reviews or a dataset, to train linear peers and calibrate OpenVINO"
    )
    parser.add_argument("--reviews", type=int, default=10_000, help="take a sample of this many")
    parser.add_argument("--only", nargs="+", choices=CONTESTANTS, default=list(CONTESTANTS), metavar="CONTESTANT")
    parser.add_argument(
        "--work", type=Path, default=ROOT / ".build/bench", help="delete it when a model or file changes"
    )
    args = parser.parse_args()

    os.environ["CI"] = "true"  # which turns off the telemetry of ONNX Runtime, OpenVINO and NNCF
    work = Workspace(args.work.resolve(), args.train)
    work.draw(args.dev, args.reviews)
    labels = [row["label"] for row in read_rows(work.sample)]
    lines = ["| contestant | load, s | reviews | reviews a second | accuracy |", "| --- | --- | --- | --- | --- |"]
    for name in args.only:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            r = process.submit(CONTESTANTS[name], work).result()
        rate = r.reviews / r.seconds
        lines.append(
            f"| {name} | {r.load_seconds:.1f} | {r.reviews:,} | {rate:,.1f} | {accuracy(labels, r.negative)} |"
        )
        print(lines[-1], file=sys.stderr, flush=True)
    print("\n".join(lines))


if __name__ == "__main__":
    main()
