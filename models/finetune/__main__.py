"""Wires the parts together."""

import logging

import torch

from . import data, selection, training
from .bilstm import BiLSTM
from .options import Options, parse
from .transformer import Transformer

log = logging.getLogger(__name__)


def run(options: Options) -> None:
    classes = data.read_classes(options.dataset)
    train, validation = (data.read_split(options.dataset, name, classes) for name in ("train", "validation"))
    options.out.mkdir(parents=True, exist_ok=True)
    torch.manual_seed(options.seed)
    model = BiLSTM(options, classes, [e.text for e in train]) if options.bilstm else Transformer(options, classes)

    weights = training.balanced(train, len(classes)) if options.class_weights else [1.0] * len(classes)
    if 0 < options.select < len(train):
        train = selection.select(train, options.select, options.seed)
    for example, ids in zip(train + validation, model.encode([e.text for e in train + validation]), strict=True):
        example.ids = ids
    log.info("training on %d reviews, %d tokens", len(train), sum(len(e.ids) for e in train))
    training.Trainer(model, options, train, validation, weights).train()

    # An earlier run's files would be served in place of this one's, or with it.
    for stale in ("model.onnx", "preparation.json", "adapter_config.json", "calibration.json"):
        (options.out / stale).unlink(missing_ok=True)
    model.save()
    options.checkpoint.unlink(missing_ok=True)
    log.info("wrote %s; serve it with --model %s", options.out, options.out)


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.WARNING)
    logging.getLogger(__package__).setLevel(logging.INFO)
    log.setLevel(logging.INFO)
    run(parse())
