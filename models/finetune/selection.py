"""Spends a small training budget on the reviews that teach the most.

This is local case-control sampling. A cheap pilot model scores each review that it was not trained on,
and a review is kept with a chance that grows with the pilot's surprise at its label. Choosing by label
distorts the odds by a known factor; adding its logarithm to the logits in the loss undoes that, so the
model learns the odds of the whole set.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from sklearn.feature_extraction.text import TfidfVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import StratifiedKFold, cross_val_predict

from .data import Example

FLOOR = 0.02  # keeps some reviews that surprise nobody


def select(examples: list[Example], count: int, seed: int) -> list[Example]:
    """Returns about count reviews, each with the offsets of its logits."""
    labels = np.array([e.label for e in examples])
    surprise = 1 - pilot([e.text for e in examples], labels, seed) + FLOOR
    rows = np.arange(len(labels))
    chance = np.minimum(1, surprise * scale_for(surprise[rows, labels], count))
    kept = rows[np.random.default_rng(seed).random(len(rows)) < chance[rows, labels]]
    return [replace(examples[i], offset=np.log(chance[i]).tolist()) for i in kept]


def pilot(texts: list[str], labels: NDArray[np.int64], seed: int) -> NDArray[np.float64]:
    features = TfidfVectorizer(ngram_range=(1, 2), min_df=3, sublinear_tf=True).fit_transform(texts)
    model = LogisticRegression(C=10, max_iter=200)
    folds = StratifiedKFold(3, shuffle=True, random_state=seed)
    return np.asarray(cross_val_predict(model, features, labels, cv=folds, method="predict_proba"))


def scale_for(weights: NDArray[np.float64], count: int) -> float:
    """Finds by bisection the factor that makes the chances, each at most 1, add up to count."""
    low, high = 0.0, 1 / FLOOR
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if np.minimum(1, weights * middle).sum() < count else (low, middle)
    return high
