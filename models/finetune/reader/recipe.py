"""The steps from the data to the reader. Each long step keeps its result in the work folder, so a run can resume."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch.nn import functional

from ..checkpoints import load_checkpoint, save_checkpoint
from ..compact import corpus, pretrained
from ..compact.corpus import Row, Vocabulary
from ..compact.options import BUILT_IN as COMPACT
from . import folder, labelled, lessons, scoring, teachers
from .labelled import Example
from .network import Packer, commonest_pairs
from .student import Lessons, Student
from .teachers import CHANCE_STEPS, Teacher
from .texts import DEVICE, STARS, TOKEN_OUTPUTS, Texts, shorten, token_chances

log = logging.getLogger(__name__)

Tensors = dict[str, torch.Tensor]


def built_in_vocabulary() -> Vocabulary:
    """The reader shares the compact network's vocab.txt."""
    return Vocabulary((COMPACT / "vocab.txt").read_text(encoding="utf-8").split("\n")[:-1])


@dataclass
class Recipe:
    dataset: Path
    aspects: Path
    complaints: list[Path]
    test: list[Path]
    teacher: str
    work: Path
    seed: int

    def __post_init__(self) -> None:
        self.vocabulary = built_in_vocabulary()
        if pretrained.read_vocabulary(self.teacher).tokens != self.vocabulary.tokens:
            raise SystemExit(f"{self.teacher} has another vocabulary than the compact network; give an uncased BERT")
        self.work.mkdir(parents=True, exist_ok=True)

    def step(self, name: str, make: Callable[[], Any]) -> Any:
        names = ("dataset", "aspects", "complaints", "test", "teacher", "seed")
        path, settings = self.work / f"{name}.pt", {name: str(getattr(self, name)) for name in names}
        if state := load_checkpoint(path, settings, torch.device("cpu")):
            return state["result"]
        log.info("%s: starting", name)
        torch.manual_seed(self.seed)
        result = make()
        save_checkpoint(path, {"recipe": settings, "result": result})
        log.info("%s: done", name)
        return result

    @cached_property
    def aspect_examples(self) -> tuple[list[Example], list[Example]]:
        """For training and for validation."""
        return held_out(labelled.read_aspects(self.aspects, self.vocabulary), labelled.ASPECTS_HELD_OUT, self.aspects)

    @cached_property
    def complaint_examples(self) -> tuple[list[Example], list[Example]]:
        examples = labelled.read_complaints(self.complaints, self.dataset, self.vocabulary)
        return held_out(examples, labelled.COMPLAINTS_HELD_OUT, self.complaints[0])

    def encode(self, rows: list[Row]) -> Tensors:
        """Returns the reviews' tokens, and the targets of the verdict's teacher."""
        ids = []
        for first in range(0, len(rows), corpus.ENCODED_TOGETHER):
            some = [row["cleaned"] for row in rows[first : first + corpus.ENCODED_TOGETHER]]
            ids += [shorten(np.array(e.ids, np.int32)) for e in self.vocabulary.tokenizer.encode_batch(some)]
        classes = torch.tensor([[row["label"] == "negative", row["label"] == "positive"] for row in rows])
        stars = functional.one_hot(torch.tensor([int(row.get("rating", 0) + 0.5) for row in rows]), 1 + STARS)[:, 1:]
        return vars(Texts.of(ids)) | {"targets": torch.cat([classes, stars], 1).float()}

    def training_reviews(self) -> tuple[Texts, torch.Tensor]:
        """Leaves out the reviews whose complaints are for validation or for a test."""

        def make() -> Tensors:
            tested = {labelled.review_key(row) for path in self.test for row in labelled.read_rows(path)}
            tested |= {example.review for example in self.complaint_examples[1]}
            rows = [row for row in corpus.training_rows(self.dataset) if labelled.review_key(row) not in tested]
            return self.encode(rows)

        made = self.step("reviews", make)
        return Texts(made["ids"], made["lengths"]), made["targets"]

    def trained(self, name: str, outputs: int, train: Callable[[], Teacher]) -> Teacher:
        weights = self.step(name, lambda: train().state_dict())
        teacher = Teacher(self.teacher, outputs)
        teacher.load_state_dict(weights)
        return teacher.finished()

    @cached_property
    def verdict_teacher(self) -> Teacher:
        return self.trained(
            "verdict-teacher", 1 + STARS, lambda: teachers.train_verdicts(self.teacher, *self.training_reviews())
        )

    @cached_property
    def tagging_teacher(self) -> Teacher:
        def train() -> Teacher:
            return teachers.train_tagging(self.teacher, self.aspect_examples[0], self.complaint_examples[0])

        return self.trained("tagging-teacher", TOKEN_OUTPUTS, train)

    def tagged_lessons(self) -> Tensors:
        def make() -> Tensors:
            teacher, reviews = self.tagging_teacher, self.training_reviews()[0]
            chances = teachers.tag(teacher, reviews)
            sentences = [example.ids for example in self.aspect_examples[0]]
            drawn = lessons.draw(reviews, chances, sentences, teacher.vectors(), self.vocabulary)
            log.info("drew %d texts of %d tokens", len(drawn), len(drawn.ids))
            return vars(Texts.joined(reviews, drawn)) | {"chances": torch.cat([chances, teachers.tag(teacher, drawn)])}

        made: Tensors = self.step("tagged-lessons", make)
        return made

    def lessons(self) -> Lessons:
        tagged = self.tagged_lessons()
        texts = Texts(tagged["ids"], tagged["lengths"])
        verdicts = self.step("verdicts", lambda: teachers.judge(self.verdict_teacher, texts))
        return Lessons(texts, verdicts, tagged["chances"])

    def knowledge(self) -> list[torch.Tensor]:
        def make() -> list[torch.Tensor]:
            both = [self.verdict_teacher, self.tagging_teacher]
            return teachers.knowledge_of_tokens(both, self.vocabulary.first, self.vocabulary.last)

        return [part.detach().to(DEVICE) for part in self.step("knowledge", make)]

    def train_reader(self, out: Path, epochs: int) -> None:
        sentences = Texts.of([example.ids for example in self.aspect_examples[0]])
        pairs = commonest_pairs(Texts.joined(self.training_reviews()[0], *4 * [sentences]), self.vocabulary.first)
        taught, knowledge = self.lessons(), self.knowledge()
        torch.manual_seed(self.seed)
        student = Student(knowledge, len(pairs))
        student.learn(taught, Packer(self.vocabulary, pairs), epochs)
        out.mkdir(parents=True, exist_ok=True)
        folder.write_weights(out, student.reader(), pairs)

    @torch.no_grad()
    def validate_reader(self, out: Path) -> None:
        """Chooses the thresholds and the ranges for 8 bits, for the weights as they are stored."""
        reader, pairs = folder.read_weights(out)
        packer = Packer(self.vocabulary, pairs)

        def read(texts: Texts) -> tuple[torch.Tensor, torch.Tensor]:
            verdicts, tags = reader(packer.pack(texts.ids.to(DEVICE), texts.lengths.to(DEVICE)))
            return verdicts.cpu(), token_chances(tags).cpu()

        thresholds = self.validate("reader", lambda texts: read(texts)[0], lambda texts: read(texts)[1])
        sample = Texts.of([example.ids for example in self.complaint_examples[1]]).on_device()
        folder.write_config(out, thresholds, folder.input_ranges(reader, packer.pack(sample.ids, sample.lengths)))

    def validate_teachers(self) -> None:
        self.validate(
            "teachers",
            lambda texts: teachers.judge(self.verdict_teacher, texts),
            lambda texts: teachers.tag(self.tagging_teacher, texts) / CHANCE_STEPS,
        )

    def validate(
        self, name: str, judge: Callable[[Texts], torch.Tensor], tag: Callable[[Texts], torch.Tensor]
    ) -> scoring.Thresholds:
        def with_chances(examples: list[Example]) -> list[tuple[Example, scoring.Chances]]:
            texts = Texts.of([example.ids for example in examples])
            return list(zip(examples, np.split(tag(texts).numpy(), texts.starts[1:].numpy()), strict=True))

        reviews = self.step("validation", lambda: self.encode(list(corpus.read_rows(self.dataset, "validation"))))
        log_odds, positive = judge(Texts(reviews["ids"], reviews["lengths"]))[:, 0], reviews["targets"][:, 1]
        loss = functional.binary_cross_entropy_with_logits(log_odds, positive)
        log.info("%s: verdict loss %.4f, accuracy %.4f", name, loss, ((log_odds > 0) == positive).float().mean())
        thresholds, scores = scoring.choose_thresholds(
            with_chances(self.aspect_examples[1]), with_chances(self.complaint_examples[1]), self.vocabulary.tokens
        )
        log.info("%s: %s, at %s", name, scores, thresholds)
        return thresholds


def held_out(examples: list[Example], one_in: int, path: Path) -> tuple[list[Example], list[Example]]:
    training, validation = labelled.split(examples, one_in)
    if not validation:
        raise SystemExit(f"{path} has too few labelled texts; give some hundreds at least")
    return training, validation
