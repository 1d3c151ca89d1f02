"""The student: the small network that is served, and its training."""

import json
import logging
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from .. import export
from ..compact.corpus import Vocabulary
from ..compact.folder import ServedMember
from ..compact.network import Embedded, Network, windows_of
from ..compact.optimizer import Optimizer
from ..compact.pretrained import principal_components
from .examples import OUTPUTS, PAD_TO, Example, deal, loss, padded, unlabelled

log = logging.getLogger(__name__)

WIDTH = 64
PAIRS, PAIR_FACTOR = 50_000, 7919  # how many vectors the pairs of tokens share, and a prime that spreads them
BATCH_TOKENS = 2048
WARMUP_STEPS = 50
OTHER_RATE = 4e-3
TEACHER_WEIGHT = 1.5  # of its token vectors, beside those of each member of the compact network
MASKED_SHARE = 0.08  # of the tokens, hidden so that the network learns to tell a term from its neighbours too
FIRST_WORD = 2000  # BERT's ids below it are special tokens and single characters


class Convolution(nn.Module):
    """Adds to each position what it makes of the position and its two neighbours."""

    def __init__(self) -> None:
        super().__init__()
        self.mix = nn.Linear(3 * WIDTH, WIDTH)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return x + functional.relu(self.mix(windows_of(x)))


class Recurrence(nn.Module):
    """Adds to each position what an LSTM in each direction has read up to it."""

    def __init__(self) -> None:
        super().__init__()
        self.lstm = nn.LSTM(WIDTH, WIDTH // 2, batch_first=True, bidirectional=True)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        read: torch.Tensor = self.lstm(x)[0]
        return x + read


class WithPairs(nn.Module):
    """Gives each token a second id: a hash of the token and the one before it."""

    def __init__(self, vocabulary: int) -> None:
        super().__init__()
        self.vocabulary = vocabulary

    def forward(self, ids: torch.Tensor) -> torch.Tensor:
        before = functional.pad(ids, (1, 0))[:, :-1]
        return torch.stack([ids, self.vocabulary + (before * PAIR_FACTOR + ids) % PAIRS])


class Sum(nn.Module):
    """Adds each token's two vectors."""

    def forward(self, both: torch.Tensor) -> torch.Tensor:
        return both[0] + both[1]


class Student(Embedded):
    """Convolutions find a term's edges, and the LSTM carries an opinion to it from across the sentence.

    It reads every review, so it is shaped for speed. Vectors of pairs add knowledge and almost no arithmetic, and layer
    norms would add a fifth to the time and nothing to the score.
    """

    def __init__(self, vectors: torch.Tensor) -> None:
        super().__init__()
        self.with_pairs = WithPairs(len(vectors))
        self.embed = nn.Embedding(len(vectors) + PAIRS, WIDTH, sparse=True)
        self.embed.weight.data.copy_(torch.cat([vectors, torch.zeros(PAIRS, WIDTH)]))
        self.body = nn.Sequential(Sum(), Convolution(), Recurrence(), Convolution(), nn.Linear(WIDTH, OUTPUTS))

    def forward(self, ids: torch.Tensor) -> torch.Tensor:
        return super().forward(self.with_pairs(ids))

    def learn(self, examples: list[Example], epochs: int, mask_id: int, rng: np.random.Generator) -> None:
        batches = [batch for _ in range(epochs) for batch in deal(examples, BATCH_TOKENS, rng)]
        optimizer = Optimizer(self, OTHER_RATE)
        for step, batch in enumerate(batches):
            ids, targets = padded(examples, batch)
            hidden = torch.from_numpy(rng.random(ids.shape) < MASKED_SHARE) & (ids >= FIRST_WORD)
            torch.autograd.backward(loss(self(ids.masked_fill(hidden, mask_id)), targets) / BATCH_TOKENS)
            optimizer.step(min((step + 1) / WARMUP_STEPS, 1 - step / len(batches)))
            if step % 2000 == 0:
                log.info("student: step %d of %d", step, len(batches))

    def write(self, folder: Path, vocabulary: Vocabulary, threshold: float) -> None:
        """Writes what the Go package models/internal/tagger reads. The logits of a text are one flat row."""

        def inputs(*texts: str) -> dict[str, torch.Tensor]:
            examples = [unlabelled(text, vocabulary) for text in texts]
            return {"input_ids": padded(examples, np.arange(len(examples)))[0]}

        export.write(nn.Sequential(self.with_pairs, ServedMember(self), nn.Flatten()), inputs, folder)
        config = {"pad_to_multiple_of": PAD_TO, "threshold": threshold}
        (folder / "config.json").write_text(json.dumps(config, indent=2) + "\n", encoding="utf-8")


def token_vectors(compact: list[Network], teachers: torch.Tensor) -> torch.Tensor:
    """Joins the compact network's token vectors, which know praise from blame, with the teacher's."""
    parts = [functional.normalize(member.embed.weight.detach()) for member in compact]
    parts.append(TEACHER_WEIGHT * functional.normalize(teachers - teachers[FIRST_WORD:].mean(0)))
    joined = torch.cat(parts, 1)
    joined -= joined[FIRST_WORD:].mean(0)
    return principal_components(joined, joined[FIRST_WORD:], WIDTH)
