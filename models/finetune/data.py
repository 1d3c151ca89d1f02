"""Reads a dataset's splits, and deals them into batches."""

import json
import random
from dataclasses import dataclass, field
from pathlib import Path

import torch

FORMAT_VERSION = 1
SORTED_TOGETHER = 64  # batches; more would pad less and shuffle less
FACTS = ("helpful_votes", "total_votes", "vine", "verified_purchase")  # in the order that the Go scorer gives them
UNKNOWN = -1.0


@dataclass
class Example:
    text: str  # as the Go cleaner wrote it, which is what the scorer will give the model
    label: int
    facts: list[float]
    offset: list[float]  # added to the logits in the loss; see selection.py
    ids: list[int] = field(default_factory=list)


@dataclass
class Batch:
    ids: torch.Tensor
    mask: torch.Tensor
    facts: torch.Tensor
    labels: torch.Tensor
    offsets: torch.Tensor


def read_classes(folder: Path) -> list[str]:
    try:
        manifest = json.loads((folder / "dataset.json").read_text(encoding="utf-8"))
    except (FileNotFoundError, NotADirectoryError):
        raise SystemExit(f"{folder} has no dataset.json; make one with `sentistream dataset FILE --out DIR`") from None
    if manifest["version"] > FORMAT_VERSION:
        raise SystemExit(f"{folder} is from a newer sentistream; use that version's models/finetune")
    return list(manifest["classes"])


def read_split(folder: Path, name: str, classes: list[str]) -> list[Example]:
    no_offset = [0.0] * len(classes)
    with (folder / f"{name}.jsonl").open(encoding="utf-8", newline="\n") as lines:
        return [
            Example(row["cleaned"], classes.index(row["label"]), [float(row.get(f, UNKNOWN)) for f in FACTS], no_offset)
            for row in map(json.loads, lines)
        ]


def deal(examples: list[Example], size: int, seed: int) -> list[list[Example]]:
    """Returns one epoch of shuffled batches, each of reviews of about one length."""
    rng = random.Random(seed)
    shuffled = rng.sample(examples, len(examples))
    batches: list[list[Example]] = []
    for start in range(0, len(shuffled), size * SORTED_TOGETHER):
        group = sorted(shuffled[start : start + size * SORTED_TOGETHER], key=lambda e: len(e.ids))
        batches += [group[i : i + size] for i in range(0, len(group), size)]
    rng.shuffle(batches)
    return batches


def pad(examples: list[Example], pad_id: int, device: torch.device) -> Batch:
    width = max(len(e.ids) for e in examples)
    return Batch(
        ids=torch.tensor([e.ids + [pad_id] * (width - len(e.ids)) for e in examples], device=device),
        mask=torch.tensor([[1] * len(e.ids) + [0] * (width - len(e.ids)) for e in examples], device=device),
        facts=torch.tensor([e.facts for e in examples], device=device),
        labels=torch.tensor([e.label for e in examples], device=device),
        offsets=torch.tensor([e.offset for e in examples], device=device),
    )
