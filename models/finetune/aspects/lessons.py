"""The texts that the teacher labels for the small network."""

import re
from pathlib import Path

import numpy as np

from ..compact.corpus import Vocabulary, training_rows
from .examples import Example, unlabelled

PASSAGE_WORDS = 45
REMIXED_SHARE = 0.4  # of the texts
NEIGHBOURS = 2000  # texts this near in the file are of one kind of product
SWAPPED_SHARE = 0.12  # of a remixed text's words
SENTENCE_END = re.compile(r"(?<=[.!?]) ")


class Lessons:
    """Draws passages of real reviews, for their words, and remixes of the labelled sentences, for their style."""

    def __init__(self, dataset: Path, labelled: list[Example], vocabulary: Vocabulary) -> None:
        self.reviews = [row["cleaned"] for row in training_rows(dataset)]
        self.sentences = [example.text.split() for example in labelled if example.text.strip()]
        self.vocabulary = vocabulary

    def draw(self, count: int, rng: np.random.Generator) -> list[Example]:
        texts = (self.remix(rng) if rng.random() < REMIXED_SHARE else self.passage(rng) for _ in range(count))
        return [unlabelled(text, self.vocabulary) for text in texts]

    def passage(self, rng: np.random.Generator) -> str:
        """Returns a few sentences in a row, from the start of a review as often as not."""
        sentences = SENTENCE_END.split(self.reviews[rng.integers(len(self.reviews))])
        first = rng.integers(len(sentences)) if rng.random() < 0.5 else 0
        words = sentences[first].split()
        most = rng.integers(PASSAGE_WORDS // 3, PASSAGE_WORDS + 1)
        for sentence in sentences[first + 1 :]:
            if len(words) + len(sentence.split()) > most:
                break
            words += sentence.split()
        return " ".join(words[: 2 * PASSAGE_WORDS])

    def remix(self, rng: np.random.Generator) -> str:
        """Joins the start of one sentence to the end of another, and swaps some words for others of their kind."""
        centre = rng.integers(len(self.sentences))

        def neighbour() -> list[str]:
            return self.sentences[(centre + rng.integers(-NEIGHBOURS, NEIGHBOURS) // 2) % len(self.sentences)]

        first, second = neighbour(), neighbour()
        words = first[: rng.integers(len(first) // 2, len(first)) + 1] + second[rng.integers(len(second) + 1) :]
        for i in np.flatnonzero(rng.random(len(words)) < SWAPPED_SHARE):
            others = neighbour()
            words[i] = others[rng.integers(len(others))]
        return " ".join(words)
