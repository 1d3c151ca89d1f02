"""Reads the labelled data: reviews with stars, sentences with aspects, and reviews with complaints."""

import difflib
import gzip
import hashlib
import json
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ..compact.corpus import Row, Vocabulary
from .texts import BEGINS, CONTINUES, IN_PHRASE, KIND, KINDS, LABEL, LABELS, OUTSIDE, TOKEN_OUTPUTS, Ids, shorten

ASPECTS_HELD_OUT, COMPLAINTS_HELD_OUT = 14, 10  # one text in so many is for validation
BETWEEN_WORDS = r"(?:<br ?/?>|&#?\w+;|\W)+"

Mention = tuple[tuple[int, ...], str]  # a term's token ids, and its label


@dataclass(frozen=True)
class Phrase:
    tokens: range
    kinds: frozenset[str]


@dataclass
class Example:
    ids: Ids
    # What each token's outputs should be. The places are all zero in a text whose aspects are not labelled.
    targets: NDArray[np.float32]
    mentions: frozenset[Mention] = frozenset()
    phrases: tuple[Phrase, ...] = ()
    review: str = ""  # the key of the dataset's review, for an example of complaints


def read_rows(path: Path) -> Iterator[Row]:
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", encoding="utf-8", newline="\n") as lines:
        yield from map(json.loads, lines)


def split(examples: list[Example], one_in: int) -> tuple[list[Example], list[Example]]:
    """Returns the training and the validation examples. Copies of one text fall on one side."""
    held_out = [zlib.crc32(example.ids.tobytes()) % one_in == 0 for example in examples]
    return (
        [example for example, held in zip(examples, held_out, strict=True) if not held],
        [example for example, held in zip(examples, held_out, strict=True) if held],
    )


def tokens_within(offsets: list[tuple[int, int]], span: tuple[int, int]) -> list[int]:
    return [i for i, (start, end) in enumerate(offsets) if span[0] <= start < end <= span[1]]


def read_aspects(path: Path, vocabulary: Vocabulary) -> list[Example]:
    """Leaves out every source that names no term at all: its silence does not mean that there is none."""
    rows = list(read_rows(path))
    with_terms = {row.get("source") for row in rows if any(aspect.get("term") for aspect in row["aspects"])}
    examples = (with_aspects(row, vocabulary) for row in rows if row.get("source") in with_terms)
    return [example for example in examples if len(shorten(example.ids)) == len(example.ids)]


def with_aspects(row: Row, vocabulary: Vocabulary) -> Example:
    """Marks each place where a term stands, since the data does not say which place was meant."""
    encoding = vocabulary.tokenizer.encode(row["text"])
    targets = np.zeros((len(encoding.ids), TOKEN_OUTPUTS), np.float32)
    targets[:, OUTSIDE] = 1
    labels_of = defaultdict(list)
    for aspect in row["aspects"]:
        if aspect.get("term"):
            labels_of[aspect["term"].lower()].append(aspect["polarity"])
    for term in sorted(labels_of, key=len, reverse=True):
        labels = labels_of[term]
        for i, found in enumerate(re.finditer(rf"(?<!\w){re.escape(term)}(?!\w)", row["text"], re.IGNORECASE)):
            mark_term(targets, tokens_within(encoding.offsets, found.span()), labels[min(i, len(labels) - 1)])
    mentions = frozenset(
        (tuple(vocabulary.tokenizer.encode(term).ids[1:-1]), label)
        for term, labels in labels_of.items()
        for label in labels
    )
    return Example(np.array(encoding.ids, np.int32), targets, mentions)


def mark_term(targets: NDArray[np.float32], tokens: list[int], label: str) -> None:
    if not tokens or not targets[tokens, OUTSIDE].all():
        return
    targets[tokens, OUTSIDE] = 0
    targets[tokens[0], BEGINS] = 1
    targets[tokens[1:], CONTINUES] = 1
    if label in LABELS:
        targets[tokens, LABEL.start + LABELS.index(label)] = 1


def written(row: Row) -> str:
    return f"{row.get('title') or ''}\n{row.get('text') or ''}"


def review_key(row: Row) -> str:
    """Names a review, so that a file of labels need not hold its text. Markup and a title of stars do not count."""
    return hashlib.sha256(re.sub(rf"^\w+ Stars?\n|{BETWEEN_WORDS}", "", written(row)).encode()).hexdigest()[:12]


def read_complaints(paths: Iterable[Path], dataset: Path, vocabulary: Vocabulary) -> list[Example]:
    """Leaves out the labels of a review that the dataset lacks, since only the dataset has the cleaned text."""
    labels = {row.get("review") or review_key(row): row["complaints"] for path in paths for row in read_rows(path)}
    examples = []
    for part in ("train", "validation", "left_out"):
        for review in read_rows(dataset / f"{part}.jsonl"):
            if (complaints := labels.pop(review_key(review), None)) is not None:
                examples.append(with_complaints(review, complaints, vocabulary))
    return [example for example in examples if len(shorten(example.ids)) == len(example.ids)]


def with_complaints(review: Row, complaints: list[Row], vocabulary: Vocabulary) -> Example:
    """Moves each phrase from the review as written to the cleaned text, which is what the reader gets."""
    text = written(review)
    raw, cleaned = vocabulary.tokenizer.encode(text), vocabulary.tokenizer.encode(review["cleaned"]).ids
    becomes: list[range] = []  # for each token as written
    for kind, start, end, new_start, new_end in difflib.SequenceMatcher(None, raw.ids, cleaned, False).get_opcodes():
        for i in range(end - start):
            becomes.append(range(new_start + i, new_start + i + 1) if kind == "equal" else range(new_start, new_end))

    targets = np.zeros((len(cleaned), TOKEN_OUTPUTS), np.float32)
    phrases, end = [], 0
    for complaint in complaints:
        start, end = complaint.get("span") or find_phrase(text, complaint["phrase"], end)
        if tokens := [new for old in tokens_within(raw.offsets, (start, end)) for new in becomes[old]]:
            phrase = Phrase(range(tokens[0], tokens[-1] + 1), frozenset(complaint["kinds"]))
            phrases.append(phrase)
            for column in (IN_PHRASE, *(KIND.start + KINDS.index(kind) for kind in phrase.kinds)):
                targets[phrase.tokens, column] = 1
    return Example(np.array(cleaned, np.int32), targets, phrases=tuple(phrases), review=review_key(review))


def find_phrase(text: str, phrase: str, after: int) -> tuple[int, int]:
    """Prefers a place after the phrase before it, since labels list phrases in the review's order."""
    pattern = re.compile(BETWEEN_WORDS.join(re.findall(r"\w+", phrase)), re.IGNORECASE)
    found = pattern.search(text, after) or pattern.search(text)
    return found.span() if found else (0, 0)
