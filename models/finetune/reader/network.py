"""The reader. The Go package models/internal/reader builds the same network for ONNX Runtime."""

from dataclasses import dataclass

import torch
from torch import nn
from torch.nn import functional

from ..compact.corpus import Vocabulary
from .texts import DEVICE, STARS, TOKEN_OUTPUTS, Texts, max_by

WIDTH, CLAUSE_WIDTH = 64, 128
PAIRS = 130_000  # the commonest pairs of tokens have a vector of their own, which adds knowledge and no arithmetic
CLAUSE_ENDS, CLAUSE_TOKENS = (".", ",", ";", "!", "?"), 16
VOTES = 2 + STARS  # of a clause: the logarithm of its weight, the log-odds of a positive verdict, and the stars' logits


def pair_keys(ids: torch.Tensor) -> torch.Tensor:
    """Gives each token a number for it and the token before it. At [CLS] the number is of no use."""
    return ids.roll(1).long() << 16 | ids


def commonest_pairs(texts: Texts, first: int) -> torch.Tensor:
    ids = texts.ids.to(DEVICE)
    keys, counts = torch.unique(pair_keys(ids)[ids != first], return_counts=True)
    commonest: torch.Tensor = keys[counts.argsort(descending=True)[:PAIRS]].sort().values
    return commonest


@dataclass
class Rows:
    """Says which text each token or clause belongs to."""

    first: torch.Tensor  # for each row, its text's first row
    last: torch.Tensor

    @staticmethod
    def of(counts: torch.Tensor) -> "Rows":
        ends = counts.cumsum(0).repeat_interleave(counts)
        return Rows((ends - counts.repeat_interleave(counts)).int(), (ends - 1).int())

    def windows(self, x: torch.Tensor) -> torch.Tensor:
        """Joins each row with its neighbours. At its text's edge a row sees itself again, and never a batch mate."""
        own = torch.arange(len(x), dtype=torch.int32, device=x.device)
        before, after = (own - 1).maximum(self.first), (own + 1).minimum(self.last)
        return torch.cat([x.index_select(0, before), x, x.index_select(0, after)], 1)


@dataclass
class Packed:
    """Texts laid end to end, with no padding."""

    ids: torch.Tensor
    pairs: torch.Tensor  # each token's pair, counted from 1, or 0 if the pair has no vector
    tokens: Rows
    clauses: Rows
    clause_of: torch.Tensor  # each token
    text_of: torch.Tensor  # each clause
    texts: int


class Packer:
    def __init__(self, vocabulary: Vocabulary, pairs: torch.Tensor) -> None:
        self.vocabulary, self.pairs = vocabulary, pairs.to(DEVICE)
        self.ends_clause = torch.tensor([token in CLAUSE_ENDS for token in vocabulary.tokens], device=DEVICE)

    def pack(self, ids: torch.Tensor, lengths: torch.Tensor) -> Packed:
        keys = pair_keys(ids)
        nearest = torch.searchsorted(self.pairs, keys).clamp_max(len(self.pairs) - 1)
        pairs = torch.where(self.pairs[nearest] == keys, nearest + 1, 0)

        is_mark = self.ends_clause[ids]
        own, tokens = torch.arange(len(ids), device=DEVICE), Rows.of(lengths)
        is_first = own == tokens.first
        starts = is_first | (is_mark.roll(1) & ~is_mark & (own != tokens.last))
        starts = (own - own[starts][starts.cumsum(0) - 1]) % CLAUSE_TOKENS == 0
        text_of = is_first.cumsum(0)[starts] - 1
        clauses = Rows.of(text_of.bincount())
        return Packed(ids, pairs.int(), tokens, clauses, (starts.cumsum(0) - 1).int(), text_of.int(), len(lengths))


class Body(nn.Module):
    """A narrow layer reads the tokens, wide ones the clauses, and a narrow one the tokens again.

    A review has a ninth as many clauses as tokens, so most of the weights cost little time. The clause layers give the
    verdict, and tell each token what its clause and the whole review are about.
    """

    def __init__(self) -> None:
        super().__init__()
        wide = CLAUSE_WIDTH
        self.before = nn.Linear(3 * WIDTH, WIDTH)
        self.up = nn.Linear(WIDTH, wide)
        self.norms = nn.ModuleList(nn.LayerNorm(wide) for _ in range(4))
        self.clauses = nn.ModuleList(nn.Linear(3 * wide, wide) for _ in range(2))
        self.context = nn.Linear(wide, wide)
        self.down = nn.Linear(wide, WIDTH)
        self.after = nn.Linear(3 * WIDTH, WIDTH)
        self.votes = nn.Linear(wide, VOTES)
        self.tags = nn.Linear(WIDTH, TOKEN_OUTPUTS)

    def forward(self, x: torch.Tensor, packed: Packed) -> tuple[torch.Tensor, torch.Tensor]:
        """Takes the tokens' vectors. Returns each text's logits, as a teacher gives them, and each token's."""
        x = x + functional.relu(self.before(packed.tokens.windows(x)))

        c = self.up(max_by(x, packed.clause_of, len(packed.text_of)))
        c = c + functional.relu(self.clauses[0](packed.clauses.windows(self.norms[0](c))))
        whole = self.context(self.norms[1](max_by(c, packed.text_of, packed.texts)))
        c = c + whole.index_select(0, packed.text_of)
        c = c + functional.relu(self.clauses[1](packed.clauses.windows(self.norms[2](c))))
        c = self.norms[3](c)

        x = x + self.down(c).index_select(0, packed.clause_of)
        x = x + functional.relu(self.after(packed.tokens.windows(x)))
        return weighted_mean(self.votes(c), packed), self.tags(x)


def weighted_mean(votes: torch.Tensor, packed: Packed) -> torch.Tensor:
    peaks = max_by(votes[:, :1].detach(), packed.text_of, packed.texts)
    weights = (votes[:, :1] - peaks.index_select(0, packed.text_of)).exp()
    terms = torch.cat([weights, weights * votes[:, 1:]], 1)
    sums = votes.new_zeros(packed.texts, VOTES).index_add(0, packed.text_of, terms)
    return sums[:, 1:] / sums[:, :1]


class Reader(nn.Module):
    """The network as it is served: a vector for each token and each pair, and the body."""

    def __init__(self, tokens: torch.Tensor, pairs: torch.Tensor, body: Body) -> None:
        super().__init__()
        self.tokens, self.pairs, self.body = tokens, pairs, body

    def forward(self, packed: Packed) -> tuple[torch.Tensor, torch.Tensor]:
        vectors = self.tokens.index_select(0, packed.ids) + self.pairs.index_select(0, packed.pairs)
        logits: tuple[torch.Tensor, torch.Tensor] = self.body(vectors, packed)
        return logits
