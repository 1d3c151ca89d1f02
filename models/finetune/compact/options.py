"""The command line."""

import argparse
from dataclasses import dataclass
from pathlib import Path

from .network import POOLINGS

BUILT_IN = Path(__file__).parents[2] / "builtin" / "compact"
NEW_NETWORK = {"reader": None, "members": 2, "width": 112, "blocks": 4}
LEAST = {"members": 1, "width": 8, "blocks": POOLINGS, "epochs": 1, "checkpoint_every": 1, "seed": 0}


@dataclass(frozen=True)
class Options:
    dataset: Path
    out: Path
    start_from: Path
    base: str | None
    reader: str | None
    members: int
    width: int
    blocks: int
    epochs: int
    checkpoint_every: int
    seed: int

    def checkpoint(self, member: int) -> Path:
        return self.out / f"checkpoint-{member}.pt"


def parse(argv: list[str] | None = None) -> Options:
    parser = argparse.ArgumentParser(
        prog="python -m models.finetune.compact",
        description="Train a compact network, by default on from the built-in one. Run it again to resume.",
    )
    add = parser.add_argument
    add("dataset", type=Path, help="a folder from `sentistream dataset`")
    add("--out", type=Path, required=True, help="the folder to write, for `sentistream --model`")
    start = parser.add_mutually_exclusive_group().add_argument
    start("--start-from", type=Path, default=BUILT_IN, help="train on from this network (default: the built-in one)")
    start("--base", help="start a new network, with the vocabulary and token vectors of this uncased BERT")
    add("--reader", help="also start those vectors from what this sentence model makes of each token")
    add("--members", type=int, help="of a new network: how many are trained, a core each, and averaged (default: 2)")
    add("--width", type=int, help="of a new network's token vectors and layers (default: 112)")
    add("--blocks", type=int, help="convolutions in a new network (default: 4)")
    add("--epochs", type=int, default=2, help="passes over the reviews (default: %(default)s)")
    add("--checkpoint-every", type=int, default=1000, help="steps between checkpoints (default: %(default)s)")
    add("--seed", type=int, default=1, help="for the order of reviews and for new weights (default: %(default)s)")
    args = parser.parse_args(argv)
    for name, default in NEW_NETWORK.items():
        if getattr(args, name) is None:
            setattr(args, name, default)
        elif not args.base:
            parser.error(f"--{name} shapes a new network; add --base, or leave it out")
    for name, least in LEAST.items():
        if getattr(args, name) < least:
            parser.error(f"--{name.replace('_', '-')} must be {least} or more")
    return Options(**vars(args))
