"""Reads terms from a tagger's output as the Go scorer does, and scores them."""

from collections.abc import Callable

import numpy as np
import torch
from numpy.typing import NDArray

from .examples import BEGINS, CONTINUES, LABELS, PLACES, Example, Mention, chances, deal, padded

Tagger = Callable[[torch.Tensor], torch.Tensor]

THRESHOLDS = (0.25, 0.3, 0.35, 0.4, 0.45, 0.5)
MAX_TERM_WORDS = 6


@torch.no_grad()
def tag(tagger: Tagger, examples: list[Example]) -> list[NDArray[np.float32]]:
    """Returns each token's chances, for each example."""
    tagged = {}
    for batch in deal(examples, 2048, np.random.default_rng(0)):
        for i, row in zip(batch, chances(tagger(padded(examples, batch)[0])).numpy(), strict=True):
            tagged[i] = row[: len(examples[i].ids)]
    return [tagged[i] for i in range(len(examples))]


def words_of(example: Example, pieces: NDArray[np.bool_]) -> list[tuple[int, int, int]]:
    """Returns each word's first token, and its start and end in the text."""
    words: list[tuple[int, int, int]] = []
    for token, (start, end) in enumerate(example.offsets):
        if pieces[example.ids[token]]:
            words[-1] = (*words[-1][:2], end)
        elif start < end:
            words.append((token, start, end))
    return words


def candidates(example: Example, tagged: NDArray[np.float32], pieces: NDArray[np.bool_]) -> list[tuple[float, Mention]]:
    """Returns the likeliest terms that do not overlap, each with the chance that its span and label are right."""
    words = words_of(example, pieces)
    rows = tagged[[token for token, _, _ in words]]
    goes_on = [*rows[1:, CONTINUES], 0.0]
    spans = []
    for first in np.flatnonzero(rows[:, BEGINS] >= min(THRESHOLDS)).tolist():
        chance = rows[first, BEGINS]
        for last in range(first, min(first + MAX_TERM_WORDS, len(words))):
            labels = rows[first : last + 1, PLACES:].mean(0)
            spans.append((chance * (1 - goes_on[last]) * labels.max(), first, last, LABELS[labels.argmax()]))
            chance = chance * goes_on[last]
    taken: set[int] = set()
    found = []
    for chance, first, last, label in sorted(spans, reverse=True):
        if taken.isdisjoint(range(first, last + 1)):
            taken.update(range(first, last + 1))
            found.append((float(chance), (example.text[words[first][1] : words[last][2]].lower(), label)))
    return found


def best_f1(tagger: Tagger, examples: list[Example], tokens: list[str]) -> tuple[float, float]:
    """Returns the best F1, for term and label both exact, and the threshold that gives it."""
    pieces = np.array([token.startswith("##") for token in tokens])
    found = [candidates(e, tagged, pieces) for e, tagged in zip(examples, tag(tagger, examples), strict=True)]

    def f1(threshold: float) -> float:
        said = [{mention for chance, mention in row if chance >= threshold} for row in found]
        right = sum(len(mentions & e.mentions) for mentions, e in zip(said, examples, strict=True))
        return 2 * right / max(1, sum(map(len, said)) + sum(len(e.mentions) for e in examples))

    return max((f1(threshold), threshold) for threshold in THRESHOLDS)
