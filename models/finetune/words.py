"""Prepares text for a model that reads whole words, and declares how in preparation.json."""

import json
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import simplemma
from gensim.parsing.porter import PorterStemmer
from gensim.parsing.preprocessing import STOPWORDS

FILE, FORMAT_VERSION = "preparation.json", 1
PAD, UNKNOWN, FIRST_ID = 0, 1, 2
MAX_VOCABULARY, MIN_COUNT = 30_000, 2
WORD = re.compile(r"[^\W_]+|[!?]")
NEGATIONS = frozenset(("no", "not", "nor", "never", "neither", "none", "nothing", "without"))  # they turn a verdict


def split(text: str) -> list[str]:
    """Lowers one character at a time, as Go does."""
    return [w.lower() if w.isascii() else "".join(c.lower()[0] for c in w) for w in WORD.findall(text)]


@cache
def stem_of_lemma(word: str) -> str:
    return str(PorterStemmer().stem(simplemma.lemmatize(word, lang="en")))


@dataclass
class Preparation:
    """Gives each form of a word the id of its token, so that serving needs no stemmer."""

    reduced: bool
    max_tokens: int
    stop_words: frozenset[str]
    tokens: list[str]  # from FIRST_ID on
    ids: dict[str, int]

    @classmethod
    def of(cls, texts: Iterable[str], reduced: bool, max_tokens: int) -> "Preparation":
        p = cls(reduced, max_tokens, STOPWORDS - NEGATIONS if reduced else frozenset(), [], {})
        forms = Counter(word for text in texts for word in split(text) if word not in p.stop_words)
        counts: Counter[str] = Counter()
        for form, count in forms.items():
            counts[p.token(form)] += count
        p.tokens = [token for token, count in counts.most_common(MAX_VOCABULARY) if count >= MIN_COUNT]
        if not p.tokens:
            raise SystemExit("no word stands twice in the train split; train on more reviews")
        numbers = {token: i for i, token in enumerate(p.tokens, FIRST_ID)}
        p.ids = {form: numbers[p.token(form)] for form in forms if p.token(form) in numbers}
        return p

    def token(self, word: str) -> str:
        return stem_of_lemma(word) if self.reduced else word

    def all_ids(self, text: str) -> list[int]:
        return [self.ids.get(word, UNKNOWN) for word in split(text) if word not in self.stop_words]

    def encode(self, text: str) -> list[int]:
        return self.all_ids(text)[: self.max_tokens] or [UNKNOWN]

    def save(self, folder: Path) -> None:
        reducing = ["drop stop words", "lemmatise with simplemma", "stem with Porter's rules"] if self.reduced else []
        declared = {
            "version": FORMAT_VERSION,
            "steps": ["split into words, ! and ?", "lower the case", *reducing],
            "max_tokens": self.max_tokens,
            "stop_words": sorted(self.stop_words),
            "unknown_id": UNKNOWN,
            "ids": self.ids,
        }
        (folder / FILE).write_text(json.dumps(declared, ensure_ascii=False) + "\n", encoding="utf-8")
