"""TextBlob, the lexicon baseline: a review is negative if its polarity is below 0."""

import argparse
import tempfile
import time
from pathlib import Path

from sklearn.metrics import accuracy_score, f1_score, recall_score
from textblob import TextBlob

from .workspace import read_rows, sentistream


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.lexicon", description=__doc__)
    parser.add_argument("reviews", type=Path)
    with tempfile.TemporaryDirectory() as folder:
        sentistream("dataset", parser.parse_args().reviews, "--out", folder, "--validation=0", "--test=0")
        rows = read_rows(Path(folder) / "train.jsonl")
    truth, began = [row["label"] == "negative" for row in rows], time.monotonic()
    said = [TextBlob(row["cleaned"]).sentiment.polarity < 0 for row in rows]
    rate = len(rows) / (time.monotonic() - began)
    print(
        f"{len(rows):,} reviews: accuracy {accuracy_score(truth, said):.2%}, "
        f"macro-F1 {f1_score(truth, said, average='macro'):.3f}, "
        f"complaints missed {1 - recall_score(truth, said):.1%}, {rate:,.0f} a second on one core"
    )


if __name__ == "__main__":
    main()
