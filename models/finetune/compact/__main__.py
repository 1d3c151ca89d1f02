"""Wires the parts together."""

import logging

import torch

from .. import data
from . import corpus, folder, pretrained, training
from .corpus import Vocabulary
from .network import Network, Shape
from .options import Options, parse

log = logging.getLogger(__package__)

ENOUGH_STARS = 100  # with fewer rated reviews, the network's stars are not worth serving


def new_members(options: Options, base: str, classes: list[str]) -> tuple[list[Network], Vocabulary]:
    vocabulary = pretrained.read_vocabulary(base)
    vectors = pretrained.token_vectors(base, options.reader, vocabulary, options.width)
    shape = Shape(len(vocabulary.tokens), options.width, options.blocks, len(classes))
    members = [Network(shape) for _ in range(options.members)]
    for member in members:
        member.embed.weight.data.copy_(vectors)
    return members, vocabulary


def run(options: Options) -> None:
    classes = data.read_classes(options.dataset)
    torch.manual_seed(options.seed)
    if options.base:
        members, vocabulary = new_members(options, options.base, classes)
    else:
        members, vocabulary = folder.read(options.start_from, classes)
    train = corpus.encode(corpus.training_rows(options.dataset), classes, vocabulary)
    validation = corpus.encode(corpus.read_rows(options.dataset, "validation"), classes, vocabulary)
    log.info("training on %d reviews, %d tokens", len(train), sum(map(len, train.ids)))

    options.out.mkdir(parents=True, exist_ok=True)
    trainers = [training.Trainer(member, i, options, train, vocabulary.mask) for i, member in enumerate(members)]
    training.train_together(trainers, validation)
    members = [member.cpu() for member in members]
    if len(validation):
        log.info("together: validation loss %.4f, accuracy %.2f%%", *training.evaluate(members, validation))

    stars = int((train.stars != corpus.UNKNOWN).sum()) >= ENOUGH_STARS
    folder.write(options.out, members, vocabulary, classes, stars)
    for i in range(len(members)):
        options.checkpoint(i).unlink(missing_ok=True)
    log.info("wrote %s; serve it with --model %s", options.out, options.out)


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.WARNING)
    log.setLevel(logging.INFO)
    run(parse())
