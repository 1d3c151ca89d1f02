"""The training loop, and its checkpoints."""

import logging
import time
from collections import Counter
from dataclasses import asdict
from typing import Any

import torch
from transformers import get_scheduler

from .data import Batch, Example, deal, pad
from .options import Options

log = logging.getLogger(__name__)
CHECKPOINT = "checkpoint.pt"


def loss_of(logits: torch.Tensor, batch: Batch, weights: torch.Tensor, gamma: float) -> torch.Tensor:
    """Weighted focal loss, which is cross-entropy when gamma is 0."""
    log_right = torch.log_softmax(logits.float() + batch.offsets, dim=-1).gather(1, batch.labels[:, None])[:, 0]
    focus = (1 - log_right.exp()).clamp_min(1e-6) ** gamma
    return -(weights[batch.labels] * focus * log_right).mean()


def balanced(labels: list[int], classes: int) -> list[float]:
    counts = Counter(labels)
    return [len(labels) / (classes * max(counts[c], 1)) for c in range(classes)]


class Trainer:
    def __init__(self, model: Any, options: Options, examples: list[Example], weights: list[float]) -> None:
        self.options = options
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        self.model = model.to(self.device)
        self.weights = torch.tensor(weights, device=self.device)
        self.batches = [b for e in range(options.epochs) for b in deal(examples, options.batch_size, options.seed + e)]
        self.trained = {name: p for name, p in model.named_parameters() if p.requires_grad}
        groups = [
            {"params": [p for p in self.trained.values() if p.dim() > 1], "weight_decay": options.weight_decay},
            {"params": [p for p in self.trained.values() if p.dim() <= 1], "weight_decay": 0.0},
        ]
        self.optimizer = torch.optim.AdamW(groups, lr=options.learning_rate)
        steps = len(self.batches)
        self.schedule = get_scheduler("linear", self.optimizer, round(options.warmup * steps), steps)
        self.step = 0

    def train(self) -> None:
        self.resume()
        self.model.train()
        losses, tokens, since = [], 0, time.monotonic()
        while self.step < len(self.batches):
            examples = self.batches[self.step]
            losses.append(self.learn(examples))
            tokens += sum(len(e.ids) for e in examples)
            self.step += 1
            if self.step % self.options.checkpoint_every == 0:
                self.checkpoint()
                mean, rate = sum(losses) / len(losses), tokens / (time.monotonic() - since)
                log.info("step %d of %d: loss %.4f, %.0f tokens/s", self.step, len(self.batches), mean, rate)
                losses, tokens, since = [], 0, time.monotonic()

    def learn(self, examples: list[Example]) -> float:
        torch.manual_seed(self.options.seed + self.step)  # so that a resumed run drops the same units
        logits, batch = self.forward(examples)
        loss = loss_of(logits, batch, self.weights, self.options.focal_gamma)
        torch.autograd.backward(loss)
        torch.nn.utils.clip_grad_norm_(self.trained.values(), 1.0)
        self.optimizer.step()
        self.schedule.step()
        self.optimizer.zero_grad()
        return loss.item()

    def forward(self, examples: list[Example]) -> tuple[torch.Tensor, Batch]:
        batch = pad(examples, self.model.config.pad_token_id, self.device)
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self.options.mixed_precision):
            return self.model(input_ids=batch.ids, attention_mask=batch.mask).logits, batch

    def accuracy(self, examples: list[Example]) -> float:
        self.model.eval()
        right = 0
        with torch.no_grad():
            for group in deal(examples, self.options.batch_size, 0):
                logits, batch = self.forward(group)
                right += int((logits.argmax(-1) == batch.labels).sum())
        return right / len(examples)

    def recipe(self) -> dict[str, str]:
        """What a checkpoint must share with this run to be a part of it."""
        free = ("out", "dataset", "checkpoint_every", "gradient_checkpointing")
        recipe = {name: str(value) for name, value in asdict(self.options).items() if name not in free}
        return recipe | {"dataset": str(sum(len(e.ids) + e.label for batch in self.batches for e in batch))}

    def checkpoint(self) -> None:
        state = {
            "recipe": self.recipe(),
            "step": self.step,
            "weights": {name: p.detach() for name, p in self.trained.items()},
            "optimizer": self.optimizer.state_dict(),
            "schedule": self.schedule.state_dict(),
        }
        partial = self.options.out / (CHECKPOINT + ".partial")
        torch.save(state, partial)
        partial.replace(self.options.out / CHECKPOINT)

    def resume(self) -> None:
        path = self.options.out / CHECKPOINT
        if not path.exists():
            return
        state = torch.load(path, map_location=self.device, weights_only=True)
        if changed := [name for name, value in self.recipe().items() if state["recipe"].get(name) != value]:
            raise SystemExit(f"{path} is of a run with another {', '.join(changed)}; delete it, or name another --out")
        self.model.load_state_dict(state["weights"], strict=False)
        self.optimizer.load_state_dict(state["optimizer"])
        self.schedule.load_state_dict(state["schedule"])
        self.step = state["step"]
        log.info("resuming after step %d", self.step)
