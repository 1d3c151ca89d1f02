"""The reviews and the models that every contestant shares, in a folder that later runs reuse."""

import json
import os
import random
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
PROGRAM = ROOT / "bin" / "sentistream"
LAST_RELEASE = ROOT / ".build" / "releases" / "2beb33c" / "sentistream"
CORES = len(os.sched_getaffinity(0))
MAX_TOKENS = 512
LOOPED_REVIEWS = 100_000  # the fast models loop over the sample for this many, to take long enough to time


@dataclass(frozen=True)
class Result:
    """Seconds cover everything from text to verdicts, and nothing of loading."""

    load_seconds: float
    seconds: float
    reviews: int
    negative: list[bool]  # for each review of the sample


def sentistream(*args: object, program: Path = PROGRAM) -> str:
    command = [str(arg) for arg in (program, *args)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    return done.stdout


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="\n") as lines:
        return [json.loads(line) for line in lines]


@dataclass(frozen=True)
class Workspace:
    folder: Path
    train: Path

    @property
    def sample(self) -> Path:
        return self.folder / "sample.jsonl"

    def made(self, name: str, make: Callable[[Path], object]) -> Path:
        """Returns a folder, which make fills unless an earlier run did."""
        path = self.folder / name
        if not (path / ".done").exists():
            path.mkdir(parents=True, exist_ok=True)
            make(path)
            (path / ".done").touch()
        return path

    def draw(self, dev: Path, size: int) -> None:
        """Samples the reviews. Peers get them cleaned, for nothing; sentistream cleans them as it is timed."""
        data = self.made("dev", lambda out: sentistream("dataset", dev, "--out", out, "--validation=0", "--test=0"))
        rows = read_rows(data / "train.jsonl") + read_rows(data / "left_out.jsonl")
        chosen = random.Random(1).sample(rows, min(size, len(rows)))
        self.sample.write_text("".join(json.dumps(row) + "\n" for row in chosen), encoding="utf-8")

    def training(self) -> list[dict[str, str]]:
        """The train split, shuffled. Of the dataset from models/builtin/train.sh, it is what our models learned."""
        data, flags = self.train, ("--validation=4000", "--test=0")
        if not (data / "dataset.json").exists():
            data = self.made("train", lambda out: sentistream("dataset", self.train, "--out", out, *flags))
        rows = read_rows(data / "train.jsonl")
        return random.Random(1).sample(rows, len(rows))

    def texts(self) -> list[str]:
        return [row["cleaned"] for row in read_rows(self.sample)]

    def checkpoint(self) -> Path:
        """The model that --model distilbert is: the stock checkpoint with our adapter merged in."""

        def merge(out: Path) -> None:
            from peft import AutoPeftModelForSequenceClassification
            from transformers import AutoTokenizer

            model = AutoPeftModelForSequenceClassification.from_pretrained(ROOT / "models/builtin/distilbert")
            AutoTokenizer.from_pretrained(model.peft_config["default"].base_model_name_or_path).save_pretrained(out)
            model.merge_and_unload().float().save_pretrained(out)

        return self.made("checkpoint", merge)
