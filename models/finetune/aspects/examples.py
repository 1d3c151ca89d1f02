"""Texts as token ids, with what a tagger should say of each token."""

import gzip
import json
import math
import re
import zlib
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from ..compact.corpus import Row, Vocabulary

LABELS = ("negative", "neutral", "positive")
OUTSIDE, BEGINS, CONTINUES = 0, 1, 2  # a token's place in a term
PLACES = 3
OUTPUTS = PLACES + len(LABELS)
MAX_TOKENS = 128
PAD_TO = 4  # in training and in serving. The small network has no mask, and learns to ignore the padding.
VALIDATION_ONE_IN = 14

Indexes = NDArray[np.intp]
Mention = tuple[str, str]  # a term in lower case, and its label


@dataclass
class Example:
    text: str
    ids: list[int]
    offsets: list[tuple[int, int]]
    # For each token, the chances of its places and then of its labels. A group of zeros teaches nothing.
    targets: NDArray[np.float16]
    mentions: frozenset[Mention] = frozenset()


def unlabelled(text: str, vocabulary: Vocabulary) -> Example:
    encoding = vocabulary.tokenizer.encode(text)
    ids = encoding.ids[:MAX_TOKENS]
    return Example(text, ids, encoding.offsets[:MAX_TOKENS], np.zeros((len(ids), OUTPUTS), np.float16))


def labelled(row: Row, vocabulary: Vocabulary) -> Example:
    """Marks each place where a term stands, since the data does not say which place was meant."""
    example = unlabelled(row["text"], vocabulary)
    example.targets[:, OUTSIDE] = 1
    labels_of = defaultdict(list)
    for aspect in row["aspects"]:
        if aspect.get("term"):
            labels_of[aspect["term"].lower()].append(aspect["polarity"])
    example.mentions = frozenset((term, label) for term, labels in labels_of.items() for label in labels)
    for term in sorted(labels_of, key=len, reverse=True):
        labels = labels_of[term]
        for i, found in enumerate(re.finditer(rf"(?<!\w){re.escape(term)}(?!\w)", example.text, re.IGNORECASE)):
            mark(example, found.span(), labels[min(i, len(labels) - 1)])
    return example


def mark(example: Example, span: tuple[int, int], label: str) -> None:
    tokens = [i for i, (start, end) in enumerate(example.offsets) if span[0] <= start < end <= span[1]]
    if not tokens or not example.targets[tokens, OUTSIDE].all():
        return
    example.targets[tokens, OUTSIDE] = 0
    example.targets[tokens[0], BEGINS] = 1
    example.targets[tokens[1:], CONTINUES] = 1
    if label in LABELS:
        example.targets[tokens, PLACES + LABELS.index(label)] = 1


def read_rows(path: Path) -> Iterator[Row]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8", newline="\n") as lines:
        yield from map(json.loads, lines)


def read_labelled(path: Path, vocabulary: Vocabulary) -> list[Example]:
    """Leaves out every source that names no term at all: its silence does not mean that there is none."""
    rows = list(read_rows(path))
    with_terms = {row.get("source") for row in rows if any(aspect.get("term") for aspect in row["aspects"])}
    return [labelled(row, vocabulary) for row in rows if row.get("source") in with_terms]


def split(examples: list[Example]) -> tuple[list[Example], list[Example]]:
    """Returns the training and the validation examples. Copies of one text fall on one side."""
    held_out = [zlib.crc32(np.array(example.ids, np.int32).tobytes()) % VALIDATION_ONE_IN == 0 for example in examples]
    return (
        [example for example, held in zip(examples, held_out, strict=True) if not held],
        [example for example, held in zip(examples, held_out, strict=True) if held],
    )


def deal(examples: list[Example], tokens: int, rng: np.random.Generator) -> list[Indexes]:
    """Returns shuffled batches of about that many tokens, each of texts of nearly one length."""
    lengths = np.array([len(example.ids) for example in examples])
    order = np.argsort(lengths + rng.random(len(lengths)) * 2)
    batches = np.split(order, np.flatnonzero(np.diff(np.cumsum(lengths[order]) // tokens)) + 1)
    return [batches[i] for i in rng.permutation(len(batches))]


def padded(examples: list[Example], batch: Indexes) -> tuple[torch.Tensor, torch.Tensor]:
    """Returns a batch's ids, padded with 0, and its targets."""
    width = math.ceil(max(len(examples[i].ids) for i in batch) / PAD_TO) * PAD_TO
    ids = np.zeros((len(batch), width), np.int64)
    targets = np.zeros((len(batch), width, OUTPUTS), np.float32)
    for row, i in enumerate(batch):
        ids[row, : len(examples[i].ids)] = examples[i].ids
        targets[row, : len(examples[i].ids)] = examples[i].targets
    return torch.from_numpy(ids), torch.from_numpy(targets)


def loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """The cross-entropy of places and labels, summed over the tokens."""
    log_chances = torch.unflatten(logits.float(), -1, (2, PLACES)).log_softmax(-1).flatten(-2)
    return -(targets * log_chances).sum()


def chances(logits: torch.Tensor) -> torch.Tensor:
    return torch.unflatten(logits.float(), -1, (2, PLACES)).softmax(-1).flatten(-2)
