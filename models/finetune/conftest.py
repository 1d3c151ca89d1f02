"""What the tests share: the built program, and a dataset of the sample."""

import json
import subprocess
from pathlib import Path

import pytest
import torch

BINARY = Path(__file__).parents[2] / "bin" / "sentistream"
torch.set_num_threads(1)  # on tiny models, more only wait for each other


def sentistream(*args):
    return subprocess.run([BINARY, *map(str, args)], check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="session", autouse=True)
def graphs_elsewhere(tmp_path_factory):
    """Keeps the tiny models' graphs out of the user's cache."""
    library = next(
        f["detail"]
        for f in json.loads(
            sentistream("doctor", "--json", "--model", "linear", "--data-dir", tmp_path_factory.mktemp("d"))
        )["checks"]
        if f["check"] == "ONNX Runtime"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SENTISTREAM_ONNXRUNTIME_LIB", library)
        patch.setenv("SENTISTREAM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dataset")
    sentistream("dataset", "--sample", "--neutral", "--out", folder)
    return folder


def scores(path, model, *flags):
    lines = sentistream("classify", path, "--model", model, *flags).splitlines()
    return [json.loads(line)["score"] for line in lines]
