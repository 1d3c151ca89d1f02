"""Reads terms and phrases from the tokens' chances as the Go scorer does, scores them, and chooses the thresholds."""

import itertools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .labelled import Example, Mention, Phrase
from .texts import BEGINS, CONTINUES, IN_PHRASE, KIND, KINDS, LABEL, LABELS, Ids

Chances = NDArray[np.float32]  # a row for each token of a text

THRESHOLDS = (0.2, 0.25, 0.3, 0.35, 0.4, 0.45, 0.5, 0.55, 0.6)
MAX_TERM_WORDS = 6
PHRASE_EDGE = 0.2  # a phrase is a run of words that are at least this likely to be in one
SAFETY_RECALL = 0.8  # the share of reviews with that kind which must be found


@dataclass(frozen=True)
class Thresholds:
    aspect: float  # the least chance that a term's words and its label are both right
    complaint: float  # the least chance that a word is in a phrase, for the likeliest word of a phrase
    kind: float  # the least chance that a word is in a phrase of a kind, for a phrase's second kind
    safety: float  # the same for the kind safety, which also makes a phrase on its own


def words_of(ids: Ids, pieces: NDArray[np.bool_]) -> list[range]:
    """Returns the tokens of each word, without [CLS] and [SEP]."""
    starts = [*(i for i in range(1, len(ids) - 1) if not pieces[ids[i]]), len(ids) - 1]
    return [range(start, end) for start, end in itertools.pairwise(starts)]


def terms(ids: Ids, chances: Chances, pieces: NDArray[np.bool_]) -> list[tuple[float, Mention]]:
    """Returns the likeliest terms that do not overlap, each with the chance that its span and label are right."""
    words = words_of(ids, pieces)
    rows = chances[[word.start for word in words]]
    goes_on = [*rows[1:, CONTINUES], 0.0]
    spans = []
    for first in np.flatnonzero(rows[:, BEGINS] >= min(THRESHOLDS)).tolist():
        chance = rows[first, BEGINS]
        for last in range(first, min(first + MAX_TERM_WORDS, len(words))):
            labels = rows[first : last + 1, LABEL].mean(0)
            spans.append((chance * (1 - goes_on[last]) * labels.max(), first, last, LABELS[labels.argmax()]))
            chance = chance * goes_on[last]
    taken: set[int] = set()
    found = []
    for chance, first, last, label in sorted(spans, reverse=True):
        if taken.isdisjoint(range(first, last + 1)):
            taken.update(range(first, last + 1))
            found.append((float(chance), (tuple(ids[words[first].start : words[last].stop].tolist()), label)))
    return found


@dataclass
class Run:
    """A run of words that may be a complaint's phrase."""

    tokens: range
    chance: float
    kinds: list[float]

    def phrase(self, thresholds: Thresholds) -> Phrase | None:
        kinds = {"safety"} if self.kinds[KINDS.index("safety")] >= thresholds.safety else set()
        if self.chance >= thresholds.complaint:
            others = [(chance, kind) for chance, kind in zip(self.kinds, KINDS, strict=True) if kind != "safety"]
            kinds = (kinds | {kind for chance, kind in others if chance >= thresholds.kind}) or {max(others)[1]}
        return Phrase(self.tokens, frozenset(kinds)) if kinds else None


def runs(ids: Ids, chances: Chances, pieces: NDArray[np.bool_]) -> list[Run]:
    """A run loses the words at its ends that are under half as likely as its likeliest word."""
    found = []
    words = words_of(ids, pieces)
    for likely, group in itertools.groupby(words, lambda word: chances[word.start, IN_PHRASE] >= PHRASE_EDGE):
        if likely:
            run = list(group)
            rows = chances[[word.start for word in run]]
            peak = rows[:, IN_PHRASE].max()
            kept = np.flatnonzero(rows[:, IN_PHRASE] >= peak / 2)
            kinds = (rows[:, [IN_PHRASE]] * rows[:, KIND]).max(0).tolist()
            found.append(Run(range(run[kept[0]].start, run[kept[-1]].stop), float(peak), kinds))
    return found


def f1(precision: float, recall: float) -> float:
    return 2 * precision * recall / (precision + recall or 1)


def share(hits: list[bool]) -> float:
    return sum(hits) / max(1, len(hits))


def aspect_f1(found: list[list[tuple[float, Mention]]], examples: list[Example], threshold: float) -> float:
    """A term is right if its words and its label are both exact."""
    said = [{mention for chance, mention in row if chance >= threshold} for row in found]
    right = sum(len(mentions & e.mentions) for mentions, e in zip(said, examples, strict=True))
    return 2 * right / max(1, sum(map(len, said)) + sum(len(e.mentions) for e in examples))


@dataclass
class ComplaintScores:
    kinds_f1: float  # of each review's set of kinds
    phrases_f1: float  # a phrase is right if it overlaps a labelled one
    safety_recall: float
    safety_precision: float


def complaint_scores(found: list[list[Run]], examples: list[Example], thresholds: Thresholds) -> ComplaintScores:
    def overlapping(some: list[Phrase], others: list[Phrase]) -> list[bool]:
        return [any(a.tokens.start < b.tokens.stop and b.tokens.start < a.tokens.stop for b in others) for a in some]

    said_kinds, labelled_kinds, said_phrases, labelled_phrases = set(), set(), [], []
    for i, (row, example) in enumerate(zip(found, examples, strict=True)):
        said, labelled = [phrase for run in row if (phrase := run.phrase(thresholds))], list(example.phrases)
        said_kinds |= {(i, kind) for phrase in said for kind in phrase.kinds}
        labelled_kinds |= {(i, kind) for phrase in labelled for kind in phrase.kinds}
        said_phrases += overlapping(said, labelled)
        labelled_phrases += overlapping(labelled, said)
    return ComplaintScores(
        2 * len(said_kinds & labelled_kinds) / max(1, len(said_kinds) + len(labelled_kinds)),
        f1(share(said_phrases), share(labelled_phrases)),
        share([pair in said_kinds for pair in labelled_kinds if pair[1] == "safety"]),
        share([pair in labelled_kinds for pair in said_kinds if pair[1] == "safety"]),
    )


def choose_thresholds(
    aspects: list[tuple[Example, Chances]], complaints: list[tuple[Example, Chances]], tokens: list[str]
) -> tuple[Thresholds, str]:
    """Takes validation examples with their chances. Returns the best thresholds, and their scores in words."""
    pieces = np.array([token.startswith("##") for token in tokens])
    found_terms = [terms(example.ids, chances, pieces) for example, chances in aspects]
    best_f1, aspect = max((aspect_f1(found_terms, [example for example, _ in aspects], t), t) for t in THRESHOLDS)

    found_runs = [runs(example.ids, chances, pieces) for example, chances in complaints]

    def scores(thresholds: Thresholds) -> ComplaintScores:
        return complaint_scores(found_runs, [example for example, _ in complaints], thresholds)

    def both_f1s(thresholds: Thresholds) -> float:
        result = scores(thresholds)
        return result.kinds_f1 + result.phrases_f1

    enough = [t for t in THRESHOLDS if scores(Thresholds(aspect, 1, 1, t)).safety_recall >= SAFETY_RECALL]
    safety = max(enough, default=min(THRESHOLDS))
    candidates = itertools.product(THRESHOLDS[2:], THRESHOLDS[2::2])
    best = max((Thresholds(aspect, complaint, kind, safety) for complaint, kind in candidates), key=both_f1s)
    figures = ", ".join(f"{name} {value:.3f}" for name, value in vars(scores(best)).items())
    return best, f"aspects_f1 {best_f1:.3f}, {figures}"
