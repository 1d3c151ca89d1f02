"""The command line."""

import argparse
import logging
from pathlib import Path

import torch

from .recipe import Recipe


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        prog="python -m models.finetune.reader",
        description="Train the built-in reader, on a GPU if there is one. Run it again to resume.",
    )
    add = parser.add_argument
    add("dataset", type=Path, help="a folder from `sentistream dataset`")
    add("--aspects", type=Path, required=True, help='JSON lines: {"text", "aspects": [{"term", "polarity"}]}')
    add(
        "--complaints",
        type=Path,
        nargs="+",
        required=True,
        help='JSON lines for some of the dataset\'s reviews: {"title", "text", "complaints": [{"kinds", "phrase"}]}',
    )
    add("--test", type=Path, nargs="*", default=[], help="JSON lines of reviews that nothing may learn from")
    add("--out", type=Path, required=True, help="the folder to write")
    add("--work", type=Path, required=True, help="a folder for the teachers and their lessons")
    add("--teacher", default="intfloat/e5-base-v2", help="an encoder with uncased BERT's vocabulary")
    add("--epochs", type=int, default=7, help="the reader's passes over the lessons (default: %(default)s)")
    add("--seed", type=int, default=1, help="for the order of texts and for new weights (default: %(default)s)")
    args = parser.parse_args(argv)

    torch.set_float32_matmul_precision("high")
    torch.backends.cuda.enable_cudnn_sdp(False)  # it plans anew for each shape, and nearly every batch has its own
    recipe = Recipe(args.dataset, args.aspects, args.complaints, args.test, args.teacher, args.work, args.seed)
    recipe.validate_teachers()
    recipe.train_reader(args.out, args.epochs)
    recipe.validate_reader(args.out)


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.WARNING)
    logging.getLogger(__package__).setLevel(logging.INFO)
    main()
