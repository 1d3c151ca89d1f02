"""Trains word vectors on the corpus, and reads them from .vec files."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import torch
from gensim.models import FastText, Word2Vec
from numpy.typing import NDArray

from .words import FIRST_ID, Preparation

FILE = "vectors.vec"
BUCKETS = 200_000  # for FastText's character n-grams; its own default takes 2.4 GB at 300 dimensions


def train(texts: list[str], words: Preparation, subwords: bool, width: int, seed: int, path: Path) -> None:
    """One thread does it, as more would give other vectors each time."""
    sentences = [[words.tokens[i - FIRST_ID] for i in words.all_ids(text) if i >= FIRST_ID] for text in texts]
    settings = {"vector_size": width, "min_count": 1, "seed": seed, "workers": 1}
    model = FastText(sentences, bucket=BUCKETS, **settings) if subwords else Word2Vec(sentences, **settings)
    partial = path.with_suffix(".partial")
    model.wv.save_word2vec_format(str(partial))
    partial.replace(path)


def lines_of(path: Path) -> Iterator[tuple[int, str, str]]:
    """Yields each line's number, word and values. The line that counts them is optional, as GloVe's files lack it."""
    try:
        with path.open(encoding="utf-8-sig", errors="replace", newline="\n") as lines:
            for number, line in enumerate(lines, 1):
                word, _, values = line.rstrip().replace("\t", " ").partition(" ")
                if line.strip() and not (number == 1 and word.isdigit() and values.isdigit()):
                    yield number, word, values
    except OSError as error:
        raise SystemExit(f"cannot read --vectors: {error}") from None


def read(path: Path, words: Preparation) -> torch.Tensor:
    """Returns a row for each id. A token takes its own vector, or else that of the first of its forms."""
    own = {token: i for i, token in enumerate(words.tokens, FIRST_ID)}
    found: dict[int, NDArray[np.float32]] = {}
    for number, word, values in lines_of(path):
        i = own.get(word, words.ids.get(word.lower()))
        if i is None or (i in found and word not in own):
            continue
        try:
            vector = np.array(values.split(), dtype=np.float32)
        except ValueError:
            vector = np.array([np.nan], dtype=np.float32)
        if not (len(vector) and np.isfinite(vector).all()) or len(vector) != len(next(iter(found.values()), vector)):
            raise SystemExit(f"{path}, line {number}: not a word and as many numbers as the others; give a .vec file")
        found[i] = vector
    if not found:
        raise SystemExit(f"{path} has none of the reviews' words; give a .vec text file of their language, unpacked")
    rows = torch.from_numpy(np.stack(list(found.values())))
    table = torch.zeros(FIRST_ID + len(words.tokens), rows.shape[1])
    table[list(found)] = rows / rows.std().clamp_min(1e-6)  # files differ in scale by a factor of ten
    return table
