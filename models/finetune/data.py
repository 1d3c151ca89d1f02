"""Reads a dataset's splits, and deals them into batches."""

import json
import random
from dataclasses import dataclass
from pathlib import Path

import torch
from transformers import PreTrainedTokenizerBase

FORMAT_VERSION = 1
SORTED_TOGETHER = 64  # batches; more would pad less and shuffle less


@dataclass
class Split:
    texts: list[str]
    labels: list[int]


@dataclass
class Example:
    ids: list[int]
    label: int
    offset: list[float]  # added to the logits in the loss; see selection.py


@dataclass
class Batch:
    ids: torch.Tensor
    mask: torch.Tensor
    labels: torch.Tensor
    offsets: torch.Tensor


def read_classes(folder: Path) -> list[str]:
    try:
        manifest = json.loads((folder / "dataset.json").read_text(encoding="utf-8"))
    except FileNotFoundError:
        raise SystemExit(
            f"{folder} has no dataset.json; make it with `sentistream dataset FILE --out {folder}`"
        ) from None
    if manifest["version"] > FORMAT_VERSION:
        raise SystemExit(f"{folder} is from a newer sentistream; use that version's models/finetune")
    return list(manifest["classes"])


def read_split(folder: Path, name: str, classes: list[str]) -> Split:
    """Returns the text as the Go cleaner wrote it, which is what the scorer will give the model."""
    split = Split([], [])
    with (folder / f"{name}.jsonl").open(encoding="utf-8", newline="\n") as lines:
        for line in lines:
            row = json.loads(line)
            split.texts.append(row["cleaned"])
            split.labels.append(classes.index(row["label"]))
    return split


def encode(split: Split, offsets: list[list[float]], tokenizer: PreTrainedTokenizerBase, limit: int) -> list[Example]:
    if not split.texts:
        return []
    encoded: list[list[int]] = tokenizer(split.texts, verbose=False)["input_ids"]
    rows = zip(encoded, split.labels, offsets, strict=True)
    return [Example(shorten(ids, limit), label, offset) for ids, label, offset in rows]


def shorten(ids: list[int], limit: int) -> list[int]:
    """Keeps the start and the end, where reviewers give their verdict."""
    if len(ids) <= limit:
        return ids
    tail = limit // 3
    return ids[: limit - tail] + ids[-tail:]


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
        labels=torch.tensor([e.label for e in examples], device=device),
        offsets=torch.tensor([e.offset for e in examples], device=device),
    )
