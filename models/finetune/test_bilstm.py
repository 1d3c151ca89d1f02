"""Trains both BiLSTMs on the sample, and holds the Go scorer to what PyTorch says."""

import json
import random

import numpy as np
import pytest
import torch

from . import data, training, vectors, words
from .__main__ import run
from .bilstm import BiLSTM
from .conftest import scores, sentistream
from .options import parse

AWKWARD = ["the and of", "İSTANBUL ΟΔΟΣ Größe", "very_good ½ 电池 e\u0301 !?", "broke " * 300 + "love"]


def options_for(dataset, out, flags):
    return parse([str(dataset), "--out", str(out), "--batch-size=16", *flags.split()])


@pytest.mark.parametrize("flags", ["fasttext --epochs 2", "word2vec --class-weights", "word2vec --facts"])
def test_go_gives_what_pytorch_gives(flags, dataset, tmp_path, monkeypatch):
    rng, classes = random.Random(1), data.read_classes(dataset)
    rows = [
        {"text": text, "rating": 5} for text in AWKWARD + [e.text for e in data.read_split(dataset, "test", classes)]
    ]
    for row in rows:
        facts = [rng.randrange(50), rng.randrange(50, 99), rng.random() < 0.5, rng.random() < 0.5]
        row.update(rng.sample(list(zip(data.FACTS, facts, strict=True)), 3))
    (tmp_path / "asked.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    sentistream("dataset", tmp_path / "asked.jsonl", "--out", tmp_path / "asked", "--validation=0", "--test=0")
    asked, expected, save = data.read_split(tmp_path / "asked", "train", classes), [], BiLSTM.save
    assert all(e.facts.count(data.UNKNOWN) == 1 for e in asked)

    def score_and_save(self):
        for e in asked:
            e.ids = self.words.encode(e.text)
        self.network.eval()
        logits = self.logits(data.pad(asked, self.pad_id, torch.device("cpu")))  # padded, where Go pads nothing
        expected.extend((logits.softmax(-1) @ torch.tensor([0, 0.5, 1])).tolist())
        save(self)

    monkeypatch.setattr(BiLSTM, "save", score_and_save)
    run(options_for(dataset, tmp_path / "out", f"--bilstm {flags}"))
    assert scores(tmp_path / "asked.jsonl", tmp_path / "out") == pytest.approx(expected, abs=1e-5)
    assert np.ptp(expected) > 0.01
    sentistream("train", "calibration", dataset, "--model", tmp_path / "out")


def test_early_stopping_keeps_the_best_epoch(dataset, tmp_path, monkeypatch):
    losses, seen, kept = iter([3.0, 1.0, 2.0, 1.5, 0.1]), [], []

    def judge(self, _):
        seen.append(self.network.decide.weight.detach().clone())
        return next(losses), 0.0

    monkeypatch.setattr(training.Trainer, "judge", judge)
    monkeypatch.setattr(BiLSTM, "save", lambda self: kept.append(self.network.decide.weight))
    run(options_for(dataset, tmp_path, "--bilstm word2vec --epochs 9"))
    assert [torch.equal(weights, kept[0]) for weights in seen] == [False, True, False, False]


def test_the_reduced_preparation():
    p = words.Preparation.of(["The batteries were not charging", "A battery is not charged", "broke, broken"], True, 3)
    assert [p.tokens[i - words.FIRST_ID] for i in p.encode("The Battery is NOT charging, broke")] == [
        "batteri",
        "not",
        "charg",
    ]


def test_vec_files(tmp_path):
    p, path = words.Preparation.of(["batteries good bad"] * 2, True, 9), tmp_path / "words.vec"
    for head in ("", "\ufeff3 2\r\n"):
        path.write_text(head + "Good 9 9\nbatteries 1 -1 \r\nother 5 5\n\ngood -1 1\n")
        table = vectors.read(path, p)
        assert table[p.encode("batteries good bad")].sign().tolist() == [[1, -1], [-1, 1], [0, 0]]
    for text, cause in (("good 1 2\nbad 1\n", "line 2"), ("good 1,5\n", "line 1"), ("gut 1 2\n", "none of")):
        path.write_text(text)
        with pytest.raises(SystemExit, match=cause):
            vectors.read(path, p)
