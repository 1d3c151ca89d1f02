"""The teachers: one transformer learns the verdict from the stars, and another the aspects and the complaints."""

import logging
import math
from collections.abc import Callable, Iterator

import numpy as np
import torch
from torch import nn
from transformers import AutoModel

from . import losses
from .labelled import Example
from .texts import DEVICE, HEAD_TOKENS, PLACE, STARS, TOKEN_OUTPUTS, Texts, token_chances

log = logging.getLogger(__name__)

VERDICT_BATCH, VERDICT_RATE = 16384, 8e-5  # tokens, and the peak learning rate
TAGGING_BATCH, TAGGING_RATE, TAGGING_EPOCHS = 3072, 1e-4, 4
READING_BATCH = 65536 if DEVICE.type == "cuda" else 4096
WARMUP_SHARE = 0.06
STARS_WEIGHT = 0.5
# The labelled texts are short. Some are joined, so that the teacher also learns to read long reviews.
JOINED_SHARE, MOST_JOINED = 0.1, 6
CHANCE_STEPS = 255  # a chance is kept in a byte


class Teacher(nn.Module):
    def __init__(self, base: str, outputs: int) -> None:
        super().__init__()
        self.encoder = AutoModel.from_pretrained(base, dtype=torch.float32)
        self.encoder.get_input_embeddings().requires_grad_(False)
        self.head = nn.Linear(self.encoder.config.hidden_size, outputs)
        self.to(DEVICE)

    def states(self, texts: Texts, batch: torch.Tensor) -> torch.Tensor:
        """Returns the last layer for the batch's tokens, one text after another."""
        lengths = texts.lengths[batch]
        mask = torch.arange(int(lengths.max()), device=DEVICE) < lengths[:, None]
        ids = torch.zeros_like(mask, dtype=texts.ids.dtype).masked_scatter(mask, texts.ids[texts.tokens_of(batch)])
        with torch.autocast(DEVICE.type, torch.bfloat16, enabled=DEVICE.type == "cuda" and self.training):
            states: torch.Tensor = self.encoder(ids, attention_mask=mask).last_hidden_state
        return states[mask].float()

    def token_logits(self, texts: Texts, batch: torch.Tensor) -> torch.Tensor:
        logits: torch.Tensor = self.head(self.states(texts, batch))
        return logits

    def text_logits(self, texts: Texts, batch: torch.Tensor) -> torch.Tensor:
        """Returns the outputs at [CLS]: the log-odds of a positive verdict, and the logits of the stars."""
        lengths = texts.lengths[batch]
        return self.token_logits(texts, batch)[lengths.cumsum(0) - lengths]

    def fit(self, batches: list[torch.Tensor], loss: Callable[[torch.Tensor], torch.Tensor], rate: float) -> None:
        weights = [weight for weight in self.parameters() if weight.requires_grad]
        optimizer = torch.optim.AdamW(weights, betas=(0.9, 0.98), fused=True)
        for step, batch in enumerate(batches):
            done = (step + 1) / len(batches)
            optimizer.param_groups[0]["lr"] = rate * min(done / WARMUP_SHARE, 1 - done)
            torch.autograd.backward(loss(batch))
            nn.utils.clip_grad_norm_(weights, 1.0)
            optimizer.step()
            optimizer.zero_grad()
            if step % 500 == 0:
                log.info("teacher: step %d of %d", step, len(batches))

    def finished(self) -> "Teacher":
        """Readies the teacher to label texts, which a GPU does fastest in 16 bits."""
        if DEVICE.type == "cuda":
            self.encoder.half()
        return self.eval()

    def vectors(self) -> torch.Tensor:
        vectors: torch.Tensor = self.encoder.get_input_embeddings().weight.float()
        return vectors


def by_length(texts: Texts, tokens: int) -> list[torch.Tensor]:
    """Returns shuffled batches, each of texts of nearly one length."""
    batches = texts.cut((texts.lengths + 2 * torch.rand(len(texts), device=DEVICE)).argsort(), tokens)
    return [batches[i] for i in torch.randperm(len(batches)).tolist()]


def train_verdicts(base: str, texts: Texts, targets: torch.Tensor) -> Teacher:
    """A review's targets are its class, negative or positive, and its stars, each as a row with at most one 1."""
    teacher, texts, targets = Teacher(base, 1 + STARS), texts.on_device(), targets.to(DEVICE)

    def loss(batch: torch.Tensor) -> torch.Tensor:
        logits, right = teacher.text_logits(texts, batch), targets[batch]
        classes = losses.binary(logits[:, 0], right[:, 1], right[:, :2].sum(1))
        both = classes + STARS_WEIGHT * losses.cross_entropy(logits[:, 1:], right[:, 2:])
        return both / math.sqrt(len(batch))

    teacher.fit(by_length(texts, VERDICT_BATCH), loss, VERDICT_RATE)
    return teacher


def train_tagging(base: str, *tasks: list[Example]) -> Teacher:
    rng = np.random.default_rng(torch.initial_seed())
    epochs = [[e for examples in tasks for e in with_some_joined(examples, rng)] for _ in range(TAGGING_EPOCHS)]
    examples = [example for epoch in epochs for example in epoch]
    texts = Texts.of([example.ids for example in examples]).on_device()
    targets = torch.from_numpy(np.concatenate([example.targets for example in examples])).to(DEVICE)
    teacher = Teacher(base, TOKEN_OUTPUTS).train()

    def loss(batch: torch.Tensor) -> torch.Tensor:
        logits, right = teacher.token_logits(texts, batch), targets[texts.tokens_of(batch)]
        of_complaints = 1 - right[:, PLACE].sum(1)
        return (losses.aspects(logits, right) + losses.complaints(logits, right, of_complaints)) / TAGGING_BATCH

    batches, first = [], 0
    for epoch in epochs:
        part = Texts(texts.ids, texts.lengths[first : first + len(epoch)])
        batches += [first + batch for batch in by_length(part, TAGGING_BATCH)]
        first += len(epoch)
    teacher.fit(batches, loss, TAGGING_RATE)
    return teacher


def with_some_joined(examples: list[Example], rng: np.random.Generator) -> Iterator[Example]:
    i = 0
    while i < len(examples):
        ids, targets = examples[i].ids, examples[i].targets
        end = i + (int(rng.integers(2, MOST_JOINED + 1)) if rng.random() < JOINED_SHARE else 1)
        i += 1
        while i < min(end, len(examples)) and len(ids) + len(examples[i].ids) <= HEAD_TOKENS:
            ids = np.concatenate([ids[:-1], examples[i].ids[1:]])
            targets = np.concatenate([targets[:-1], examples[i].targets[1:]])
            i += 1
        yield Example(ids, targets)


@torch.no_grad()
def judge(teacher: Teacher, texts: Texts) -> torch.Tensor:
    """Returns each text's logits."""
    texts, logits = texts.on_device(), torch.zeros(len(texts), 1 + STARS, device=DEVICE)
    for batch in texts.cut(texts.lengths.argsort(), READING_BATCH):
        logits[batch] = teacher.text_logits(texts, batch)
    return logits.cpu()


@torch.no_grad()
def tag(teacher: Teacher, texts: Texts) -> torch.Tensor:
    """Returns each token's chances, in CHANCE_STEPS."""
    texts, chances = texts.on_device(), torch.zeros(len(texts.ids), TOKEN_OUTPUTS, dtype=torch.uint8, device=DEVICE)
    for batch in texts.cut(texts.lengths.argsort(), READING_BATCH):
        found = token_chances(teacher.token_logits(texts, batch))
        chances[texts.tokens_of(batch)] = (found * CHANCE_STEPS).round().to(torch.uint8)
    return chances.cpu()


@torch.no_grad()
def knowledge_of_tokens(teachers: list[Teacher], first: int, last: int) -> list[torch.Tensor]:
    """Returns the token vectors that the teachers share, and what each makes of each token as a text of its own."""
    vectors = teachers[0].vectors()
    texts = Texts.of([np.array([first, token, last], np.int32) for token in range(len(vectors))]).on_device()
    batches = texts.cut(torch.arange(len(texts), device=DEVICE), READING_BATCH)
    return [vectors, *(torch.cat([teacher.states(texts, batch)[1::3] for batch in batches]) for teacher in teachers)]
