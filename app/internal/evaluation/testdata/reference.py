"""Writes reference.json and series.json: what scikit-learn and SciPy make of seeded figures. Run it from here."""

import json
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from sklearn import metrics
from sklearn.calibration import calibration_curve


def case(classes: list[str], seed: int) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    truth = rng.choice(len(classes), 400, p=[0.25, 0.75] if len(classes) == 2 else [0.2, 0.15, 0.65])
    outcome = truth / (len(classes) - 1)
    score = np.round(1 / (1 + np.exp(-rng.normal(4 * outcome - 2, 1.8))), 3) * 0.999 + 0.0003
    verdict = np.minimum((score * len(classes)).astype(int), len(classes) - 1)
    precision, recall, f1, _ = metrics.precision_recall_fscore_support(truth, verdict)
    resampled = stats.bootstrap(
        (truth, verdict),
        lambda t, v: metrics.f1_score(t, v, average="macro"),
        paired=True,
        method="percentile",
        rng=rng,
    )
    result = {
        "classes": classes,
        "truth": truth.tolist(),
        "verdict": verdict.tolist(),
        "score": np.round(score, 6).tolist(),
        "accuracy": [
            metrics.accuracy_score(truth, verdict),
            *stats.binomtest(int((truth == verdict).sum()), len(truth)).proportion_ci(method="wilson"),
        ],
        "macro_f1": [metrics.f1_score(truth, verdict, average="macro"), *resampled.confidence_interval],
        "precision": precision.tolist(),
        "recall": recall.tolist(),
        "f1": f1.tolist(),
        "confusion": metrics.confusion_matrix(truth, verdict).tolist(),
    }
    if len(classes) == 2:
        observed, predicted = calibration_curve(truth, score, n_bins=10)
        sizes = np.histogram(score, 10, (0, 1))[0]
        result["calibration"] = np.average(abs(observed - predicted), weights=sizes[sizes > 0])
    return result


def series() -> dict[str, Any]:
    """Three models over five rounds. Each has an accuracy and a macro-F1, so there are six tests."""
    rounds = np.random.default_rng(3).normal([[0.95], [0.945], [0.9]], 0.004, (3, 5))
    tests = [stats.ttest_rel(rounds[a], rounds[b]) for a, b in ((0, 1), (0, 2), (1, 2))]
    return {
        "rounds": rounds.tolist(),
        "mean": rounds.mean(1).tolist(),
        "deviation": stats.tstd(rounds, axis=1).tolist(),
        "t": [test.statistic for test in tests],
        "p": [test.pvalue for test in tests],
        "corrected": [min(6 * test.pvalue, 1) for test in tests],
    }


if __name__ == "__main__":
    cases = [case(["negative", "positive"], 1), case(["negative", "neutral", "positive"], 2)]
    Path("reference.json").write_text(json.dumps(cases) + "\n", encoding="utf-8")
    Path("series.json").write_text(json.dumps(series()) + "\n", encoding="utf-8")
