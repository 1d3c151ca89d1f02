"""The command line."""

import argparse
from dataclasses import dataclass
from pathlib import Path

# What is used unless it is given, for a transformer and for each BiLSTM.
DEFAULTS: dict[str, dict[str, float]] = {
    "": {"epochs": 3, "batch_size": 32, "max_tokens": 512, "learning_rate": 2e-5},
    "fasttext": {"epochs": 5, "batch_size": 128, "max_tokens": 256, "learning_rate": 2e-3},
    "word2vec": {"epochs": 5, "batch_size": 128, "max_tokens": 30, "learning_rate": 5e-3},
}
LORA_RATE = 5e-4
FOR_TRANSFORMERS = ("base", "lora_rank", "narrow_head", "no_dropout", "gradient_checkpointing")


@dataclass(frozen=True)
class Options:
    dataset: Path
    out: Path
    base: str
    bilstm: str
    vectors: Path | None
    facts: bool
    patience: int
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

    @property
    def checkpoint(self) -> Path:
        return self.out / "checkpoint.pt"


def parse(argv: list[str] | None = None) -> Options:
    parser = argparse.ArgumentParser(
        prog="python -m models.finetune",
        description="Train a DistilBERT, BERT, RoBERTa, XLM-RoBERTa or BiLSTM. Run it again to resume.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("dataset", type=Path, help="a folder from `sentistream dataset`")
    add("--out", type=Path, required=True, help="the folder to write, for `sentistream --model`")
    add("--base", default="distilbert/distilbert-base-uncased", help="a Hugging Face name or a folder")
    add("--bilstm", choices=("fasttext", "word2vec"), default="", help="train this BiLSTM, and no transformer")
    add("--vectors", type=Path, help="a .vec file for the BiLSTM; without one, vectors are trained on the reviews")
    add("--facts", action="store_true", help="give the BiLSTM helpful votes, total votes, Vine and verified purchase")
    add("--epochs", type=int, help="most passes over the training set; unless given, 3, or 5 for a BiLSTM")
    add("--patience", type=int, default=2, help="stop after this many epochs with no lower validation loss")
    add("--batch-size", type=int, help="reviews in a step; unless given, 32, or 128 for a BiLSTM")
    add("--learning-rate", type=float, help="AdamW's peak rate; unless given, what suits the model")
    add("--weight-decay", type=float, default=0.01, help="AdamW's, on matrices only")
    add("--warmup", type=float, default=0.1, help="share of the steps over which the rate rises")
    add("--max-tokens", type=int, help="of a review; unless given, 512, or 256 (fasttext) or 30 (word2vec)")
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
    for name, value in (DEFAULTS[args.bilstm] | ({"learning_rate": LORA_RATE} if args.lora_rank else {})).items():
        if getattr(args, name) is None:
            setattr(args, name, value)
    for name in FOR_TRANSFORMERS if args.bilstm else ("vectors", "facts"):
        if getattr(args, name) != parser.get_default(name):
            parser.error(f"--{name.replace('_', '-')} {'does not go with' if args.bilstm else 'needs'} --bilstm")
    for name in ("epochs", "patience", "batch_size", "checkpoint_every"):
        if getattr(args, name) < 1:
            parser.error(f"--{name.replace('_', '-')} must be 1 or more")
    if not 8 <= args.max_tokens <= 512:
        parser.error("--max-tokens must be between 8 and 512")
    for name in ("lora_layers", "start_from"):
        if getattr(args, name) and not args.lora_rank:
            parser.error(f"--{name.replace('_', '-')} needs --lora-rank")
    return Options(**vars(args))
