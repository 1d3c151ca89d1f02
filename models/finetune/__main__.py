"""Wires the parts together."""

import logging

import torch
from transformers import AutoTokenizer

from . import data, network, selection, training
from .options import Options, parse

log = logging.getLogger(__name__)


def run(options: Options) -> None:
    classes = data.read_classes(options.dataset)
    options.out.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(options.seed)
    tokenizer = AutoTokenizer.from_pretrained(options.base)
    model = network.build(options, classes)

    split = data.read_split(options.dataset, "train", classes)
    weights = training.balanced(split.labels, len(classes)) if options.class_weights else [1.0] * len(classes)
    no_offset = [0.0] * len(classes)
    offsets = [no_offset] * len(split.texts)
    if 0 < options.select < len(split.texts):
        split, offsets = selection.select(split, options.select, options.seed)
    examples = data.encode(split, offsets, tokenizer, options.max_tokens)
    log.info("training on %d reviews, %d tokens", len(examples), sum(len(e.ids) for e in examples))
    trainer = training.Trainer(model, options, examples, weights)
    trainer.train()

    split = data.read_split(options.dataset, "validation", classes)
    if held_out := data.encode(split, [no_offset] * len(split.texts), tokenizer, options.max_tokens):
        log.info("validation accuracy %.2f%% on %d reviews", 100 * trainer.accuracy(held_out), len(held_out))
    network.save(model, tokenizer, options)
    (options.out / training.CHECKPOINT).unlink(missing_ok=True)
    log.info("wrote %s; serve it with --model %s", options.out, options.out)


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.WARNING)
    logging.getLogger(__package__).setLevel(logging.INFO)
    log.setLevel(logging.INFO)
    run(parse())
