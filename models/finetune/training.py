"""The training loop, and its checkpoints."""

import logging
import math
import time
from collections import Counter
from dataclasses import asdict
from typing import Any, Protocol

import torch
from transformers import get_scheduler

from .checkpoints import load_checkpoint, save_checkpoint
from .data import Batch, Example, deal, pad
from .options import Options

log = logging.getLogger(__name__)


class Model(Protocol):
    """What the loop needs of a transformer or a BiLSTM."""

    @property
    def network(self) -> torch.nn.Module: ...
    @property
    def pad_id(self) -> int: ...
    def logits(self, batch: Batch) -> Any: ...


def loss_of(logits: torch.Tensor, batch: Batch, weights: torch.Tensor, gamma: float) -> torch.Tensor:
    """Weighted focal loss, which is cross-entropy when gamma is 0."""
    log_right = torch.log_softmax(logits.float() + batch.offsets, dim=-1).gather(1, batch.labels[:, None])[:, 0]
    focus = (1 - log_right.exp()).clamp_min(1e-6) ** gamma
    return -(weights[batch.labels] * focus * log_right).mean()


def balanced(examples: list[Example], classes: int) -> list[float]:
    counts = Counter(e.label for e in examples)
    return [len(examples) / (classes * max(counts[c], 1)) for c in range(classes)]


class Trainer:
    def __init__(
        self, model: Model, options: Options, examples: list[Example], validation: list[Example], weights: list[float]
    ) -> None:
        self.model, self.options, self.validation = model, options, validation
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        self.network = model.network.to(self.device)
        self.weights = torch.tensor(weights, device=self.device)
        self.batches = [b for e in range(options.epochs) for b in deal(examples, options.batch_size, options.seed + e)]
        self.trained = {name: p for name, p in self.network.named_parameters() if p.requires_grad}
        groups = [
            {"params": [p for p in self.trained.values() if p.dim() > 1], "weight_decay": options.weight_decay},
            {"params": [p for p in self.trained.values() if p.dim() <= 1], "weight_decay": 0.0},
        ]
        self.optimizer = torch.optim.AdamW(groups, lr=options.learning_rate, fused=True)
        steps = len(self.batches)
        self.schedule = get_scheduler("linear", self.optimizer, round(options.warmup * steps), steps)
        self.step, self.epoch_steps = 0, steps // options.epochs
        self.best: dict[str, Any] = {"loss": math.inf, "epoch": 0, "weights": {}}

    def train(self) -> None:
        """Leaves the network with the weights of the epoch whose validation loss was the least."""
        self.resume()
        losses, tokens, since = [], 0, time.monotonic()
        while self.step < len(self.batches) and not self.stalled():
            examples = self.batches[self.step]
            losses.append(self.learn(examples))
            tokens += sum(len(e.ids) for e in examples)
            self.step += 1
            if self.validation and self.step % self.epoch_steps == 0:
                self.validate()
            if self.step % self.options.checkpoint_every == 0:
                self.checkpoint()
                mean, rate = sum(losses) / len(losses), tokens / (time.monotonic() - since)
                log.info("step %d of %d: loss %.4f, %.0f tokens/s", self.step, len(self.batches), mean, rate)
                losses, tokens, since = [], 0, time.monotonic()
        if self.best["weights"]:
            self.network.load_state_dict(self.best["weights"], strict=False)
            log.info("keeping epoch %d", self.best["epoch"])

    def stalled(self) -> bool:
        return bool(self.validation and self.step // self.epoch_steps - self.best["epoch"] >= self.options.patience)

    def validate(self) -> None:
        epoch, (loss, accuracy) = self.step // self.epoch_steps, self.judge(self.validation)
        log.info("epoch %d: validation loss %.4f, accuracy %.2f%%", epoch, loss, 100 * accuracy)
        if loss < self.best["loss"]:
            weights = {name: p.detach().to("cpu", copy=True) for name, p in self.trained.items()}
            self.best = {"loss": loss, "epoch": epoch, "weights": weights}

    def learn(self, examples: list[Example]) -> float:
        self.network.train()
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
        batch = pad(examples, self.model.pad_id, self.device)
        with torch.autocast(self.device.type, torch.bfloat16, enabled=self.options.mixed_precision):
            return self.model.logits(batch), batch

    def judge(self, examples: list[Example]) -> tuple[float, float]:
        """Returns the mean loss and the accuracy."""
        self.network.eval()
        loss, right = 0.0, 0
        with torch.no_grad():
            for group in deal(examples, self.options.batch_size, 0):
                logits, batch = self.forward(group)
                loss += len(group) * loss_of(logits, batch, self.weights, self.options.focal_gamma).item()
                right += int((logits.argmax(-1) == batch.labels).sum())
        return loss / len(examples), right / len(examples)

    def recipe(self) -> dict[str, str]:
        """What a checkpoint must share with this run to be a part of it."""
        free = ("out", "dataset", "checkpoint_every", "gradient_checkpointing")
        recipe = {name: str(value) for name, value in asdict(self.options).items() if name not in free}
        return recipe | {"dataset": str(sum(len(e.ids) + e.label for batch in self.batches for e in batch))}

    def checkpoint(self) -> None:
        state = {
            "recipe": self.recipe(),
            "step": self.step,
            "best": self.best,
            "weights": {name: p.detach() for name, p in self.trained.items()},
            "optimizer": self.optimizer.state_dict(),
            "schedule": self.schedule.state_dict(),
        }
        save_checkpoint(self.options.checkpoint, state)

    def resume(self) -> None:
        state = load_checkpoint(self.options.checkpoint, self.recipe(), self.device)
        if not state:
            return
        self.network.load_state_dict(state["weights"], strict=False)
        self.optimizer.load_state_dict(state["optimizer"])
        self.schedule.load_state_dict(state["schedule"])
        self.step, self.best = state["step"], state["best"]
        log.info("resuming after step %d", self.step)
