"""A dataset's reviews as token ids, dealt into batches of one width."""

import itertools
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import torch
from numpy.typing import NDArray
from tokenizers.implementations.bert_wordpiece import BertWordPieceTokenizer

from .network import MAX_TOKENS, padded_width

Row = dict[str, Any]
Indexes = NDArray[np.intp]

UNKNOWN = -1  # a class or a number of stars that the loss leaves out
BATCH_TOKENS, FEWEST_REVIEWS, MOST_REVIEWS = 4096, 32, 256
ENCODED_TOGETHER = 10_000


class Vocabulary:
    """Lower-case WordPiece, as the Go scorer applies it to a vocab.txt."""

    def __init__(self, tokens: list[str]) -> None:
        ids = {token: i for i, token in enumerate(tokens)}
        self.tokens = tokens
        self.tokenizer = BertWordPieceTokenizer(ids)
        self.pad, self.mask, self.first, self.last = (ids[token] for token in ("[PAD]", "[MASK]", "[CLS]", "[SEP]"))

    def encode(self, texts: list[str]) -> list[NDArray[np.int32]]:
        """Leaves out the middle of a long text, since reviewers give their verdict at the start and the end."""
        half = MAX_TOKENS // 2
        whole = (encoding.ids for encoding in self.tokenizer.encode_batch(texts))
        return [np.array(ids if len(ids) <= MAX_TOKENS else ids[:half] + ids[-half:], np.int32) for ids in whole]


@dataclass
class Corpus:
    ids: list[NDArray[np.int32]]
    classes: torch.Tensor
    stars: torch.Tensor  # from 0 for one star
    pad_id: int

    def __len__(self) -> int:
        return len(self.ids)

    def width(self, review: int) -> int:
        return padded_width(len(self.ids[review]))

    def deal(self, rng: np.random.Generator) -> list[Indexes]:
        """Returns the reviews in shuffled batches, each of one padded width."""
        reviews = rng.permutation(len(self))
        widths = np.array([self.width(review) for review in reviews])
        batches: list[Indexes] = []
        for width in np.unique(widths):
            group = reviews[widths == width]
            size = np.clip(BATCH_TOKENS // width, FEWEST_REVIEWS, MOST_REVIEWS)
            batches += np.array_split(group, max(1, round(len(group) / size)))
        return [batches[i] for i in rng.permutation(len(batches))]

    def padded(self, batch: Indexes) -> torch.Tensor:
        ids = np.full((len(batch), self.width(batch[0])), self.pad_id, np.int64)
        for row, review in enumerate(batch):
            ids[row, : len(self.ids[review])] = self.ids[review]
        return torch.from_numpy(ids)


def encode(rows: Iterable[Row], classes: list[str], vocabulary: Vocabulary) -> Corpus:
    ids, labels, stars = [], [], []
    remaining = iter(rows)
    while chunk := list(itertools.islice(remaining, ENCODED_TOGETHER)):
        ids += vocabulary.encode([row["cleaned"] for row in chunk])
        labels += [classes.index(row["label"]) if row["label"] in classes else UNKNOWN for row in chunk]
        stars += [max(int(row["rating"] + 0.5), 1) - 1 if row.get("rating") else UNKNOWN for row in chunk]
    return Corpus(ids, torch.tensor(labels), torch.tensor(stars), vocabulary.pad)


def read_rows(dataset: Path, split: str) -> Iterator[Row]:
    with (dataset / f"{split}.jsonl").open(encoding="utf-8", newline="\n") as lines:
        yield from map(json.loads, lines)


def training_rows(dataset: Path) -> Iterator[Row]:
    """The train split, and the middling ratings that were left out of it, which still teach the stars.

    It skips the share of those that Dataset.HeldOut in Go adds to the validation split.
    """
    yield from read_rows(dataset, "train")
    manifest = json.loads((dataset / "dataset.json").read_text(encoding="utf-8"))
    sizes = {split: sum(counts.values()) for split, counts in manifest["splits"].items()}
    usable = sum(sizes.values()) + manifest["removed"]["not_needed"]
    for i, row in enumerate(read_rows(dataset, "left_out")):
        held_out = (i + 1) * sizes["validation"] // usable > i * sizes["validation"] // usable
        if not held_out:
            yield row
