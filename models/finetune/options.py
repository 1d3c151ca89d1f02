"""The command line."""

import argparse
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Options:
    dataset: Path
    out: Path
    base: str
    epochs: int
    batch_size: int
    learning_rate: float
    weight_decay: float
    warmup: float
    max_tokens: int
    select: int
    lora_rank: int
    lora_layers: int
    start_from: Path | None
    narrow_head: bool
    no_dropout: bool
    class_weights: bool
    focal_gamma: float
    mixed_precision: bool
    gradient_checkpointing: bool
    checkpoint_every: int
    seed: int


def parse(argv: list[str] | None = None) -> Options:
    parser = argparse.ArgumentParser(
        prog="python -m models.finetune",
        description="Fine-tune a DistilBERT, BERT or RoBERTa checkpoint. Run it again to resume.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("dataset", type=Path, help="a folder from `sentistream dataset`")
    add("--out", type=Path, required=True, help="the folder to write, for `sentistream --model`")
    add("--base", default="distilbert/distilbert-base-uncased", help="a Hugging Face name or a folder")
    add("--epochs", type=int, default=3, help="passes over the training set")
    add("--batch-size", type=int, default=32, help="reviews in a step")
    add("--learning-rate", type=float, help="AdamW's peak rate; unless given, 2e-5 in full and 5e-4 with LoRA")
    add("--weight-decay", type=float, default=0.01, help="AdamW's, on matrices only")
    add("--warmup", type=float, default=0.1, help="share of the steps over which the rate rises")
    add("--max-tokens", type=int, default=512, help="a longer review is trained on its start and its end")
    add("--select", type=int, default=0, help="train on about this many reviews, the most instructive; 0 for all")
    add("--lora-rank", type=int, default=0, help="train a LoRA adapter of this rank; 0 trains in full")
    add("--lora-layers", type=int, default=0, help="adapt only this many of the last layers; 0 for all")
    add("--start-from", type=Path, help="train on from this adapter, which has the same base and rank")
    add("--narrow-head", action="store_true", help="a new 768-256-classes head, with dropout 0.2 and 0.1")
    add("--no-dropout", action="store_true", help="none in the encoder: faster, and enough for one epoch")
    add("--class-weights", action="store_true", help="weigh the classes equally")
    add("--focal-gamma", type=float, default=0.0, help="focal loss with this exponent; 0 is cross-entropy")
    add("--mixed-precision", action="store_true", help="bfloat16, for hardware that has it")
    add("--gradient-checkpointing", action="store_true", help="less memory for more time")
    add("--checkpoint-every", type=int, default=100, help="steps between checkpoints")
    add("--seed", type=int, default=1, help="for the order of reviews and for new weights")
    args = parser.parse_args(argv)
    for name in ("epochs", "batch_size", "checkpoint_every"):
        if getattr(args, name) < 1:
            parser.error(f"--{name.replace('_', '-')} must be 1 or more")
    if not 8 <= args.max_tokens <= 512:
        parser.error("--max-tokens must be between 8 and 512")
    for name in ("lora_layers", "start_from"):
        if getattr(args, name) and not args.lora_rank:
            parser.error(f"--{name.replace('_', '-')} needs --lora-rank")
    if args.learning_rate is None:
        args.learning_rate = 5e-4 if args.lora_rank else 2e-5
    return Options(**vars(args))
