"""Writes reference.json: what scikit-learn makes of some seeded points. Needs scikit-learn."""

import json
from pathlib import Path

from sklearn.cluster import KMeans
from sklearn.datasets import make_blobs
from sklearn.decomposition import PCA
from sklearn.metrics import silhouette_score

points = make_blobs(200, 4, centers=4, cluster_std=3, random_state=1)[0].round(2)
from_first = KMeans(5, init=points[:5], n_init=1, tol=0).fit(points)
best = KMeans(4, n_init=50, random_state=0, tol=0).fit(points)
with_a_loner = [5, *from_first.labels_[1:].tolist()]
pca = PCA().fit(points)
reference = {
    "points": points.tolist(),
    "fromFirst": {
        "centres": from_first.cluster_centers_.tolist(),
        "labels": from_first.labels_.tolist(),
        "inertia": from_first.inertia_,
    },
    "bestInertia": best.inertia_,
    "silhouettes": [silhouette_score(points, from_first.labels_), silhouette_score(points, with_a_loner)],
    "components": pca.components_.tolist(),
    "explained": pca.explained_variance_ratio_.tolist(),
}
Path(__file__).with_suffix(".json").write_text(json.dumps(reference) + "\n")
