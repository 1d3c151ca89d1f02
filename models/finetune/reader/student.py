"""Trains the reader to say what the teachers say."""

import dataclasses
import logging
from dataclasses import dataclass

import torch
from torch import nn
from torch.nn import functional

from ..compact.pretrained import principal_components
from . import losses
from .network import WIDTH, Body, Packed, Packer, Reader
from .teachers import CHANCE_STEPS
from .texts import DEVICE, FIRST_WORD, IN_PHRASE, KIND, KINDS, LABEL, OUTSIDE, Texts, max_by

log = logging.getLogger(__name__)

BATCH_TOKENS, FEWEST_BATCHES = 65536, 20
WARMUP_STEPS = 100
KNOWN_WIDTH = 384
MATRIX_RATE, VECTOR_RATE, OTHER_RATE = 0.01, 0.01, 3e-3
MATRIX_DECAY, VECTOR_DECAY = 0.02, 0.02
HIDDEN_PAIRS = 0.1  # the share of pairs whose vector is left out, as it is for the pairs of unfamiliar words
# The losses' weights, beside that of the aspects. The verdict's and the stars' count once a text, not once a token.
COMPLAINTS_WEIGHT, CLAUSE_KINDS_WEIGHT, VERDICT_WEIGHT, STARS_WEIGHT = 1.0, 1.0, 10.0, 3.0
SAFETY_WEIGHT = 4.0  # among the kinds, as that kind is the rarest and matters most
TEMPERATURE = 2.0  # softens the verdict, so that the reader also learns how sure the teacher is of a clear case


@dataclass
class Lessons:
    texts: Texts
    verdicts: torch.Tensor  # the teacher's logits for each text
    chances: torch.Tensor  # the teacher's chances for each token, in CHANCE_STEPS


class Student(nn.Module):
    """A token's vector is the sum of a free one and a projection of what the teachers know of the token.

    The projection is learned from all tokens, so a token that reviews rarely use gets a useful vector too.
    """

    def __init__(self, knowledge: list[torch.Tensor], pairs: int) -> None:
        super().__init__()
        joined = torch.cat([functional.normalize(part - part[FIRST_WORD:].mean(0)) for part in knowledge], 1)
        self.known = nn.Buffer(principal_components(joined, joined[FIRST_WORD:], min(KNOWN_WIDTH, joined.shape[1])))
        self.project = nn.Linear(self.known.shape[1], WIDTH, bias=False)
        self.tokens = nn.Parameter(torch.zeros(len(joined), WIDTH))
        self.pairs = nn.Parameter(torch.zeros(1 + pairs, WIDTH))
        self.body = Body()
        self.to(DEVICE)

    def reader(self) -> Reader:
        return Reader(self.tokens + self.project(self.known), self.pairs, self.body)

    def optimizers(self) -> list[torch.optim.Optimizer]:
        """Muon for the hidden matrices, and AdamW for the rest."""
        heads = (self.body.votes.weight, self.body.tags.weight)
        hidden = [w for w in self.body.parameters() if w.dim() == 2 and all(w is not head for head in heads)]
        others = [w for w in self.body.parameters() if all(w is not matrix for matrix in hidden)]
        groups = [
            {"params": [self.tokens, self.pairs], "lr": VECTOR_RATE, "weight_decay": VECTOR_DECAY},
            {"params": [self.project.weight], "lr": OTHER_RATE / 3},
            {"params": others, "lr": OTHER_RATE},
        ]
        return [
            torch.optim.Muon(hidden, MATRIX_RATE, MATRIX_DECAY),
            torch.optim.AdamW(groups, betas=(0.9, 0.99), eps=1e-10, weight_decay=0, fused=True),
        ]

    def learn(self, lessons: Lessons, packer: Packer, epochs: int) -> None:
        batches, optimizers = deal(lessons, packer), self.optimizers()
        steps = epochs * len(batches)
        warmup = min(WARMUP_STEPS, steps / 10)

        def rate_share(step: int) -> float:
            return min((step + 1) / warmup, 1 - step / steps)

        schedules = [torch.optim.lr_scheduler.LambdaLR(optimizer, rate_share) for optimizer in optimizers]
        for epoch in range(epochs):
            total = torch.zeros((), device=DEVICE)
            for i in torch.randperm(len(batches)).tolist():
                loss = self.loss(*batches[i])
                torch.autograd.backward(loss)
                total += loss.detach()
                for optimizer, schedule in zip(optimizers, schedules, strict=True):
                    optimizer.step()
                    optimizer.zero_grad()
                    schedule.step()
            log.info("reader: pass %d of %d, loss %.4f", epoch + 1, epochs, total / len(batches))

    def loss(self, packed: Packed, verdicts: torch.Tensor, steps: torch.Tensor) -> torch.Tensor:
        shown = torch.rand(len(packed.pairs), device=DEVICE) >= HIDDEN_PAIRS
        said, tags = self.reader()(dataclasses.replace(packed, pairs=packed.pairs * shown))
        targets = steps / CHANCE_STEPS
        # The teacher learned a label only for the tokens of terms.
        targets[:, LABEL] *= (1 - targets[:, OUTSIDE, None]).sqrt()
        verdict = losses.binary(said[:, 0] / TEMPERATURE, (verdicts[:, 0] / TEMPERATURE).sigmoid()) * TEMPERATURE**2
        total = (
            losses.aspects(tags, targets)
            + COMPLAINTS_WEIGHT * losses.complaints(tags, targets, torch.ones_like(targets[:, 0]))
            + CLAUSE_KINDS_WEIGHT * clause_kinds_loss(tags, targets, packed)
            + VERDICT_WEIGHT * verdict
            + STARS_WEIGHT * losses.cross_entropy(said[:, 1:], verdicts[:, 1:].softmax(1))
        )
        return total / len(tags)


def clause_kinds_loss(logits: torch.Tensor, targets: torch.Tensor, packed: Packed) -> torch.Tensor:
    """A clause has a kind if its highest token does. That is how complaints are read, whatever a phrase's edges."""

    def peaks(chances: torch.Tensor) -> torch.Tensor:
        return max_by(chances[:, :1] * chances[:, 1:], packed.clause_of, len(packed.text_of))

    said = peaks(logits[:, IN_PHRASE : KIND.stop].sigmoid()).clamp(1e-7, 1 - 1e-6)
    each = functional.binary_cross_entropy(said, peaks(targets[:, IN_PHRASE : KIND.stop]), reduction="none")
    return each.sum() + (SAFETY_WEIGHT - 1) * each[:, KINDS.index("safety")].sum()


def deal(lessons: Lessons, packer: Packer) -> list[tuple[Packed, torch.Tensor, torch.Tensor]]:
    """Packs random batches once, for all passes. Each comes with the teachers' answers."""
    texts, verdicts, chances = lessons.texts.on_device(), lessons.verdicts.to(DEVICE), lessons.chances.to(DEVICE)
    batches = []
    order = torch.randperm(len(texts), device=DEVICE)
    for batch in texts.cut(order, min(BATCH_TOKENS, len(texts.ids) // FEWEST_BATCHES)):
        tokens = texts.tokens_of(batch)
        batches.append((packer.pack(texts.ids[tokens], texts.lengths[batch]), verdicts[batch], chances[tokens]))
    return batches
