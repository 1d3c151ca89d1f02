"""The training loop of one member, and its checkpoints."""

import logging
import threading
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict

import numpy as np
import torch
from torch.nn import functional

from ..checkpoints import load_checkpoint, save_checkpoint
from .corpus import UNKNOWN, Corpus, Indexes
from .network import STARS, Network
from .optimizer import Optimizer
from .options import Options

log = logging.getLogger(__name__)

WARMUP_STEPS = 50
STARS_WEIGHT = 0.4  # of the stars' loss, beside that of the classes
TYPICAL_BATCH = 50  # reviews; the loss is divided by it, so that a review counts the same in a batch of any size
MASKED_SHARE = 0.05  # of the tokens, hidden so that the network cannot learn reviews by heart
ORDER, MASKING = 0, 1  # what a random draw is for


class Trainer:
    """Trains one member. Its random draws follow from the seed and the step, so a resumed run repeats them."""

    def __init__(self, network: Network, member: int, options: Options, train: Corpus, mask_id: int) -> None:
        self.device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        self.network = network.to(self.device)
        self.member, self.options, self.corpus, self.mask_id = member, options, train, mask_id
        self.optimizer = Optimizer(self.network)
        self.step = 0

    def train(self, validation: Corpus, stop: threading.Event) -> None:
        self.resume()
        epochs = [self.corpus.deal(self.random(ORDER, epoch)) for epoch in range(self.options.epochs)]
        batches = [batch for epoch in epochs for batch in epoch]
        warmup = min(WARMUP_STEPS, len(batches) / 10)
        while self.step < len(batches) and not stop.is_set():
            self.learn(batches[self.step], min((self.step + 1) / warmup, 1 - self.step / len(batches)))
            self.step += 1
            if self.step % self.options.checkpoint_every == 0:
                self.checkpoint()
                log.info("member %d: step %d of %d", self.member, self.step, len(batches))
            if len(validation) and self.step % len(epochs[0]) == 0:
                loss, accuracy = evaluate([self.network], validation)
                log.info("member %d: validation loss %.4f, accuracy %.2f%%", self.member, loss, accuracy)

    def random(self, purpose: int, position: int) -> np.random.Generator:
        return np.random.default_rng([self.options.seed, self.member, purpose, position])

    def learn(self, batch: Indexes, rate_share: float) -> None:
        ids = self.corpus.padded(batch)
        drawn = torch.from_numpy(self.random(MASKING, self.step).random(ids.shape) < MASKED_SHARE)
        ids = ids.masked_fill(drawn & (ids != self.corpus.pad_id), self.mask_id)
        logits = self.network(ids.to(self.device)).cpu()
        class_loss = summed_loss(logits[:, :-STARS], self.corpus.classes[batch])
        stars_loss = summed_loss(logits[:, -STARS:], self.corpus.stars[batch])
        torch.autograd.backward((class_loss + STARS_WEIGHT * stars_loss) / TYPICAL_BATCH)
        self.optimizer.step(rate_share)

    def recipe(self) -> dict[str, str]:
        """What a checkpoint must share with this run to be a part of it."""
        free = ("out", "dataset", "checkpoint_every")
        recipe = {name: str(value) for name, value in asdict(self.options).items() if name not in free}
        return recipe | {"dataset": str((len(self.corpus), sum(map(len, self.corpus.ids)), self.corpus.classes.sum()))}

    def checkpoint(self) -> None:
        state = {
            "recipe": self.recipe(),
            "step": self.step,
            "weights": self.network.state_dict(),
            "optimizer": self.optimizer.state_dict(),
        }
        save_checkpoint(self.options.checkpoint(self.member), state)

    def resume(self) -> None:
        state = load_checkpoint(self.options.checkpoint(self.member), self.recipe(), self.device)
        if state:
            self.network.load_state_dict(state["weights"])
            self.optimizer.load_state_dict(state["optimizer"])
            self.step = state["step"]
            log.info("member %d: resuming after step %d", self.member, self.step)


def train_together(trainers: list[Trainer], validation: Corpus) -> None:
    """Shares the cores out among the members, which is faster than giving all cores to each in turn."""
    threads, stop = torch.get_num_threads(), threading.Event()

    def train(trainer: Trainer) -> None:
        torch.set_num_threads(max(1, threads // len(trainers)))
        torch.set_flush_denormal(True)  # the gradients of easy reviews get that small, and slow
        trainer.train(validation, stop)

    with ThreadPoolExecutor(len(trainers)) as pool:
        try:
            for finished in as_completed([pool.submit(train, trainer) for trainer in trainers]):
                finished.result()
        finally:
            stop.set()  # after an error or Ctrl-C, the other members stop too
    torch.set_num_threads(threads)


def summed_loss(logits: torch.Tensor, right: torch.Tensor) -> torch.Tensor:
    return functional.cross_entropy(logits, right, ignore_index=UNKNOWN, reduction="sum")


@torch.no_grad()
def evaluate(members: list[Network], corpus: Corpus) -> tuple[float, float]:
    """Returns the mean loss of the members' averaged class logits, and their accuracy in percent."""
    loss, right = 0.0, 0
    for batch in corpus.deal(np.random.default_rng(0)):
        ids = corpus.padded(batch)
        logits = torch.stack([member(ids.to(member.embed.weight.device)).cpu() for member in members]).mean(0)
        loss += summed_loss(logits[:, :-STARS], corpus.classes[batch]).item()
        right += int((logits[:, :-STARS].argmax(1) == corpus.classes[batch]).sum())
    return loss / len(corpus), 100 * right / len(corpus)
