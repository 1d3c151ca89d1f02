"""The command line."""

import argparse
import logging
from pathlib import Path

import numpy as np
import torch

from ..checkpoints import load_checkpoint, save_checkpoint
from ..compact import folder, pretrained
from ..compact.corpus import Vocabulary
from ..compact.options import BUILT_IN
from .examples import Example, read_labelled, split
from .lessons import Lessons
from .scoring import best_f1
from .student import Student, token_vectors
from .teacher import Teacher

log = logging.getLogger(__package__)

LOT = 20_000  # texts that the teacher labels between checkpoints
LABELLED_REPEATS = 4  # of the labelled sentences, in each of the student's passes
CPU = torch.device("cpu")


def parse(argv: list[str] | None = None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m models.finetune.aspects",
        description="Train the built-in aspect tagger. Run it again to resume.",
        formatter_class=argparse.ArgumentDefaultsHelpFormatter,
    )
    add = parser.add_argument
    add("labelled", type=Path, help='JSON lines such as {"text": ..., "aspects": [{"term": ..., "polarity": ...}]}')
    add("dataset", type=Path, help="reviews for the teacher to label: a folder from `sentistream dataset`")
    add("--out", type=Path, required=True, help="the folder to write")
    add("--work", type=Path, required=True, help="a folder for checkpoints")
    add("--teacher", default="intfloat/e5-small-v2", help="an encoder with uncased BERT's vocabulary")
    add("--teacher-epochs", type=int, default=3, help="passes over the labelled texts")
    add("--texts", type=int, default=300_000, help="how many more the teacher labels")
    add("--epochs", type=int, default=5, help="the student's passes over both")
    add("--seed", type=int, default=1, help="for the order of texts and for new weights")
    return parser.parse_args(argv)


def recipe(options: argparse.Namespace, labelled: list[Example]) -> dict[str, str]:
    settings = {name: str(getattr(options, name)) for name in ("teacher", "teacher_epochs", "seed")}
    return settings | {"labelled file": str(sum(len(example.ids) for example in labelled))}


def trained_teacher(options: argparse.Namespace, labelled: list[Example]) -> Teacher:
    teacher, path = Teacher(options.teacher), options.work / "teacher.pt"
    if state := load_checkpoint(path, recipe(options, labelled), CPU):
        teacher.load_state_dict(state["weights"])
    else:
        teacher.learn(labelled, options.teacher_epochs, np.random.default_rng(options.seed))
        save_checkpoint(path, {"recipe": recipe(options, labelled), "weights": teacher.state_dict()})
    return teacher


def taught_examples(
    options: argparse.Namespace, teacher: Teacher, labelled: list[Example], vocabulary: Vocabulary
) -> list[Example]:
    lessons, taught = Lessons(options.dataset, labelled, vocabulary), []
    for lot, first in enumerate(range(0, options.texts, LOT)):
        examples = lessons.draw(min(LOT, options.texts - first), np.random.default_rng([options.seed, lot]))
        ends = np.cumsum([len(example.ids) for example in examples])
        path = options.work / f"lot-{lot}.pt"
        settings = recipe(options, labelled) | {"dataset": str(ends[-1])}
        if state := load_checkpoint(path, settings, CPU):
            for example, targets in zip(examples, np.split(state["targets"].numpy(), ends[:-1]), strict=True):
                example.targets = targets
        else:
            teacher.label(examples)
            joined = np.concatenate([example.targets for example in examples])
            save_checkpoint(path, {"recipe": settings, "targets": torch.from_numpy(joined)})
        taught += [Example("", example.ids, [], example.targets) for example in examples]  # the rest takes gigabytes
        log.info("the teacher has labelled %d of %d texts", len(taught), options.texts)
    return taught


def run(options: argparse.Namespace) -> None:
    torch.manual_seed(options.seed)
    torch.set_flush_denormal(True)
    for path in (options.out, options.work):
        path.mkdir(parents=True, exist_ok=True)
    compact, vocabulary = folder.read(BUILT_IN, ["negative", "positive"])
    if pretrained.read_vocabulary(options.teacher).tokens != vocabulary.tokens:
        raise SystemExit(f"{options.teacher} has another vocabulary than the compact network; give an uncased BERT")
    labelled, validation = split(read_labelled(options.labelled, vocabulary))
    if not validation:
        raise SystemExit(f"{options.labelled} has too few texts with terms; give some hundreds at least")

    teacher = trained_teacher(options, labelled)
    log.info("teacher: validation F1 %.3f at a threshold of %.2f", *best_f1(teacher, validation, vocabulary.tokens))
    examples = taught_examples(options, teacher, labelled, vocabulary) + LABELLED_REPEATS * labelled
    student = Student(token_vectors(compact, teacher.encoder.get_input_embeddings().weight))
    student.learn(examples, options.epochs, vocabulary.mask, np.random.default_rng(options.seed))
    f1, threshold = best_f1(student, validation, vocabulary.tokens)
    log.info("student: validation F1 %.3f at a threshold of %.2f", f1, threshold)
    student.write(options.out, vocabulary, threshold)


if __name__ == "__main__":
    logging.basicConfig(format="%(asctime)s %(message)s", level=logging.WARNING)
    log.setLevel(logging.INFO)
    run(parse())
