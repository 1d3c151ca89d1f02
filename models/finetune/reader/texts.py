"""Texts as token ids, laid end to end, and what the reader says of each token."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import torch
from numpy.typing import NDArray

Ids = NDArray[np.int32]

DEVICE = torch.device("cuda" if torch.cuda.is_available() else "cpu")

# Of a long text, the reader gets the start and the end. Both counts include [CLS] and [SEP].
HEAD_TOKENS, TAIL_TOKENS = 256, 64
FIRST_WORD = 1996  # BERT's ids below it are special tokens and single characters

LABELS = ("negative", "neutral", "positive")
KINDS = (
    "defect",
    "quality",
    "performance",
    "fit",
    "usability",
    "description",
    "delivery",
    "service",
    "price",
    "safety",
)
STARS = 5

# A token's outputs: its place in an aspect's term, that term's label, whether the token is in a complaint's phrase,
# and that phrase's kinds.
OUTSIDE, BEGINS, CONTINUES = 0, 1, 2
PLACE, LABEL, IN_PHRASE, KIND = slice(0, 3), slice(3, 6), 6, slice(7, 7 + len(KINDS))
TOKEN_OUTPUTS = KIND.stop


def shorten(ids: Ids) -> Ids:
    if len(ids) <= HEAD_TOKENS + TAIL_TOKENS:
        return ids
    return np.concatenate([ids[:HEAD_TOKENS], ids[-TAIL_TOKENS:]])


def token_chances(logits: torch.Tensor) -> torch.Tensor:
    logits = logits.float()
    return torch.cat(
        [logits[..., PLACE].softmax(-1), logits[..., LABEL].softmax(-1), logits[..., IN_PHRASE:].sigmoid()], -1
    )


@dataclass
class Texts:
    ids: torch.Tensor  # of all texts, each from [CLS] to [SEP]
    lengths: torch.Tensor

    @staticmethod
    def of(rows: Sequence[Ids]) -> "Texts":
        return Texts(torch.from_numpy(np.concatenate(rows)), torch.tensor([len(row) for row in rows]))

    @staticmethod
    def joined(*parts: "Texts") -> "Texts":
        return Texts(torch.cat([part.ids.cpu() for part in parts]), torch.cat([part.lengths.cpu() for part in parts]))

    def __len__(self) -> int:
        return len(self.lengths)

    @cached_property
    def starts(self) -> torch.Tensor:
        return self.lengths.cumsum(0) - self.lengths

    def on_device(self) -> "Texts":
        return Texts(self.ids.to(DEVICE), self.lengths.to(DEVICE))

    def rows(self) -> list[Ids]:
        return np.split(self.ids.cpu().numpy(), self.starts[1:].cpu().numpy())

    def tokens_of(self, chosen: torch.Tensor) -> torch.Tensor:
        """Returns the indexes of the chosen texts' tokens, one text after another."""
        lengths = self.lengths[chosen]
        shifts = (self.starts[chosen] - (lengths.cumsum(0) - lengths)).repeat_interleave(lengths)
        return shifts + torch.arange(len(shifts), device=shifts.device)

    def cut(self, order: torch.Tensor, tokens: int) -> list[torch.Tensor]:
        """Cuts an order of the texts into batches of about that many tokens."""
        sizes = torch.unique_consecutive(self.lengths[order].cumsum(0) // tokens, return_counts=True)[1]
        return list(torch.split(order, sizes.tolist()))


def max_by(values: torch.Tensor, group_of: torch.Tensor, groups: int) -> torch.Tensor:
    """Returns the largest value of each column in each group of rows."""
    index = group_of.long()[:, None].expand_as(values)
    return values.new_zeros(groups, values.shape[1]).scatter_reduce(0, index, values, "amax", include_self=False)
