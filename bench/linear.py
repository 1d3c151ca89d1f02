"""The linear model's peers, over words and word pairs. Each is trained on our training set, and timed on one core."""

import pickle
import re
import time
from collections.abc import Callable
from pathlib import Path

from .workspace import LOOPED_REVIEWS, Result, Workspace

Classify = Callable[[list[str]], list[bool]]


def measure(work: Workspace, load: Callable[[], Classify]) -> Result:
    texts, began = work.texts(), time.monotonic()
    classify = load()
    loaded = time.monotonic()
    negative = classify(texts * (LOOPED_REVIEWS // len(texts)))
    return Result(loaded - began, time.monotonic() - loaded, len(negative), negative[: len(texts)])


def sklearn(work: Workspace) -> Result:
    from sklearn.feature_extraction.text import TfidfVectorizer
    from sklearn.linear_model import LogisticRegression
    from sklearn.pipeline import make_pipeline

    def train(out: Path) -> None:
        rows = work.training()
        model = make_pipeline(
            TfidfVectorizer(ngram_range=(1, 2), min_df=3, sublinear_tf=True), LogisticRegression(C=10)
        )
        model.fit([row["cleaned"] for row in rows], [row["label"] == "negative" for row in rows])
        (out / "model").write_bytes(pickle.dumps(model))

    folder = work.made("sklearn", train)

    def load() -> Classify:
        model = pickle.loads((folder / "model").read_bytes())
        return lambda texts: model.predict(texts).tolist()

    return measure(work, load)


def fasttext(work: Workspace) -> Result:
    import fasttext as ft

    punctuation = re.compile(r"""([.!?,'/()"])""")

    def prepare(text: str) -> str:
        """Lower case, with punctuation apart, as fastText's tutorial has it."""
        return punctuation.sub(r" \1 ", text.lower())

    def train(out: Path) -> None:
        lines = (f"__label__{row['label']} {prepare(row['cleaned'])}\n" for row in work.training())
        (out / "train.txt").write_text("".join(lines), encoding="utf-8")
        model = ft.train_supervised(str(out / "train.txt"), wordNgrams=2, dim=10, lr=0.5, thread=1, verbose=0)
        model.save_model(str(out / "model"))

    folder = work.made("fasttext", train)

    def load() -> Classify:
        model = ft.load_model(str(folder / "model"))
        return lambda texts: [top[0] == "__label__negative" for top in model.predict([prepare(t) for t in texts])[0]]

    return measure(work, load)
