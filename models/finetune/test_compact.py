"""Trains compact networks on the sample, and holds the Go scorer to what PyTorch says."""

import json

import numpy as np
import pytest
import torch
from transformers import BertConfig, BertModel, BertTokenizer

from . import data
from .compact import corpus, folder, training
from .compact.__main__ import run
from .compact.network import STARS
from .compact.options import BUILT_IN, parse
from .conftest import scores, sentistream

AWKWARD = ["ok", "İSTANBUL ΟΔΟΣ Größe", "very_good ½ 电池 e\u0301 !? [SEP]", "broke " * 300 + "love"]


def options_for(dataset, out, flags=""):
    return parse([str(dataset), "--out", str(out), *flags.split()])


@pytest.fixture(scope="module")
def base(tmp_path_factory):
    """A tiny BERT with a part of the real vocabulary."""
    path = tmp_path_factory.mktemp("base")
    tokens = (BUILT_IN / "vocab.txt").read_text(encoding="utf-8").split("\n")[:4000]
    BertTokenizer(vocab={token: i for i, token in enumerate(tokens)}).save_pretrained(path)
    sizes = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 16}
    BertModel(BertConfig(vocab_size=len(tokens), **sizes)).save_pretrained(path)
    return path


def pytorch_logits(model, classes, rows):
    members, vocabulary = folder.read(model, classes)
    asked = corpus.encode(rows, classes, vocabulary)
    with torch.no_grad():
        ids = [asked.padded(np.array([i])) for i in range(len(asked))]
        return torch.cat([torch.stack([member(row) for member in members]).mean(0) for row in ids])


@pytest.mark.parametrize("new", [False, True])
def test_go_gives_what_pytorch_gives(new, base, dataset, tmp_path):
    out, classes = tmp_path / "shop", data.read_classes(dataset)
    run(options_for(dataset, out, f"--base {base} --reader {base} --width 16 --blocks 5 --members 3" if new else ""))
    texts = AWKWARD + [e.text for e in data.read_split(dataset, "test", classes)]
    (tmp_path / "asked.jsonl").write_text("".join(json.dumps({"text": text, "rating": 5}) + "\n" for text in texts))
    sentistream("dataset", tmp_path / "asked.jsonl", "--out", tmp_path / "asked", "--validation=0", "--test=0")
    logits = pytorch_logits(out, classes, corpus.read_rows(tmp_path / "asked", "train"))

    expected = (logits[:, :-STARS].softmax(-1) @ torch.tensor([0, 0.5, 1])).tolist()
    assert scores(tmp_path / "asked.jsonl", out) == pytest.approx(expected, abs=1e-5)
    assert np.ptp(expected) > 0.01
    verdicts = map(json.loads, sentistream("classify", tmp_path / "asked.jsonl", "--model", out).splitlines())
    for verdict, stars in zip(verdicts, logits[:, -STARS:], strict=True):
        lowest = 1 + classes.index(verdict["label"])
        assert verdict["level"] == max(range(lowest, lowest + 3), key=lambda n: stars[n - 1])
    sentistream("train", "calibration", dataset, "--model", out)
    assert scores(tmp_path / "asked.jsonl", out) != pytest.approx(expected, abs=1e-5)


def test_it_learns_a_shops_own_words_from_labels_alone(tmp_path):
    words = {"positive": "sick", "negative": "sweet"}  # the opposite of what the built-in network believes
    rows = [{"text": f"Order {i} was {word}", "label": label} for i in range(400) for label, word in words.items()]
    (tmp_path / "own.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    sentistream("dataset", tmp_path / "own.jsonl", "--out", tmp_path / "data")
    run(options_for(tmp_path / "data", tmp_path / "shop", "--epochs 20"))
    before, after = (scores(tmp_path / "own.jsonl", model)[:2] for model in ("compact", tmp_path / "shop"))
    assert before[0] < before[1]
    assert after[0] > 0.5 > after[1]  # how far they move depends on the processor's arithmetic
    assert not json.loads((tmp_path / "shop" / "config.json").read_text())["stars"]


def test_a_resumed_run_ends_as_an_unbroken_one(base, dataset, tmp_path, monkeypatch):
    flags = f"--base {base} --width 16 --checkpoint-every 3"
    run(options_for(dataset, tmp_path / "whole", flags))
    learn = training.Trainer.learn

    def crash(self, *args):
        if self.step == 7:
            raise KeyboardInterrupt
        learn(self, *args)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(training.Trainer, "learn", crash)
        run(options_for(dataset, tmp_path / "resumed", flags))
    with pytest.raises(SystemExit, match="another epochs"):
        run(options_for(dataset, tmp_path / "resumed", f"{flags} --epochs 3"))
    run(options_for(dataset, tmp_path / "resumed", flags))
    assert (tmp_path / "resumed" / "model.onnx").read_bytes() == (tmp_path / "whole" / "model.onnx").read_bytes()


def test_what_go_holds_out_is_not_trained_on(tmp_path):
    manifest = {"splits": {"train": {"a": 6}, "validation": {"a": 3}, "test": {"a": 0}}, "removed": {"not_needed": 1}}
    (tmp_path / "dataset.json").write_text(json.dumps(manifest))
    (tmp_path / "train.jsonl").write_text("")
    (tmp_path / "left_out.jsonl").write_text("".join(f"{i}\n" for i in range(10)))
    # Dataset.HeldOut takes a row whenever 3/10 of a row each has added up to a whole one: rows 3, 6 and 9.
    assert list(corpus.training_rows(tmp_path)) == [0, 1, 2, 4, 5, 7, 8]


def test_a_wrong_start_is_refused(base, dataset, tmp_path, capsys):
    for start in (tmp_path, base):
        with pytest.raises(SystemExit, match="--start-from"):
            run(options_for(dataset, tmp_path / "out", f"--start-from {start}"))
    with pytest.raises(SystemExit):
        options_for(dataset, tmp_path, "--width 64")
    assert "add --base" in capsys.readouterr().err
