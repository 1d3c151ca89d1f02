"""Writes reference.json: seeded sparse rows, and what scikit-learn's tree makes of them. Run it from this folder."""

import json
from pathlib import Path

import numpy as np
from sklearn.tree import DecisionTreeClassifier

if __name__ == "__main__":
    rng = np.random.default_rng(1)
    rows = (rng.integers(1, 64, (400, 6)) * (rng.random((400, 6)) < 0.5)) / 64
    classes = np.digitize(rows @ [2, -1, 1, 0, 0.5, -2] + rng.normal(0, 0.4, 400), [-0.3, 0.3])
    weights = [2.25, 1.125, 0.75]  # exact in binary, or rounding makes scikit-learn split pure nodes
    tree = DecisionTreeClassifier(
        max_depth=5, min_samples_leaf=9, class_weight=dict(enumerate(weights)), random_state=0
    )
    reference = {"rows": rows, "classes": classes, "weights": weights, "leaves": tree.fit(rows, classes).apply(rows)}
    Path("reference.json").write_text(json.dumps({k: np.array(v).tolist() for k, v in reference.items()}) + "\n")
