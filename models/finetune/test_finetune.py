"""Trains tiny models for real, and holds the Go scorer to what PyTorch says. `make test-finetune` runs it."""

import json
import subprocess
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
import torch
from safetensors.torch import load_file
from transformers import AutoConfig, AutoModelForSequenceClassification, BertTokenizer

from . import data, network, selection, training
from .__main__ import run
from .options import parse

BINARY = Path(__file__).parents[2] / "bin" / "sentistream"
torch.set_num_threads(1)  # on tiny models, more only wait for each other


def sentistream(*args):
    return subprocess.run([BINARY, *map(str, args)], check=True, stdout=subprocess.PIPE, text=True).stdout


@pytest.fixture(scope="module", autouse=True)
def graphs_elsewhere(tmp_path_factory):
    """Keeps the tiny models' graphs out of the user's cache."""
    library = next(
        f["detail"]
        for f in json.loads(
            sentistream("doctor", "--json", "--model", "linear", "--data-dir", tmp_path_factory.mktemp("d"))
        )
        if f["check"] == "ONNX Runtime"
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SENTISTREAM_ONNXRUNTIME_LIB", library)
        patch.setenv("SENTISTREAM_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="module")
def dataset(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dataset")
    sentistream("dataset", "--sample", "--neutral", "--out", folder)
    return folder


def tiny(family, dataset, folder):
    texts = data.read_split(dataset, "train", data.read_classes(dataset)).texts
    words = [word for word, _ in Counter(" ".join(texts).lower().split()).most_common(400)]
    vocab = {token: i for i, token in enumerate(["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *words])}
    BertTokenizer(vocab=vocab).save_pretrained(folder)
    width = {"hidden_dim": 64} if family == "distilbert" else {"intermediate_size": 64}
    config = AutoConfig.for_model(
        family,
        vocab_size=len(vocab),
        hidden_size=32,
        num_hidden_layers=2,
        num_attention_heads=2,
        pad_token_id=0,
        **width,
    )
    config.initializer_range = 0.3  # so that scores differ by far more than the tolerance
    torch.manual_seed(0)
    AutoModelForSequenceClassification.from_config(config).save_pretrained(folder)
    return folder


def options_for(family, dataset, tmp_path, out, flags):
    base = tiny(family, dataset, tmp_path / "base")
    return parse(
        [str(dataset), "--base", str(base), "--out", str(tmp_path / out), "--learning-rate=3e-3", *flags.split()]
    )


@pytest.mark.parametrize(
    ("family", "flags"),
    [
        ("distilbert", "--narrow-head --class-weights --gradient-checkpointing"),
        ("distilbert", "--lora-rank 4 --lora-layers 1 --select 200 --no-dropout"),
        ("bert", "--lora-rank 4 --narrow-head --focal-gamma 2"),
        ("roberta", "--mixed-precision --max-tokens 16"),
        ("roberta", "--lora-rank 2"),
    ],
)
def test_go_gives_what_pytorch_gives(family, flags, dataset, tmp_path, monkeypatch):
    options = options_for(family, dataset, tmp_path, "out", flags)
    texts = data.read_split(dataset, "test", data.read_classes(dataset)).texts
    expected, save = [], network.save

    def score_and_save(model, tokenizer, options):
        for text in texts:
            logits = model.eval()(input_ids=tokenizer(text, return_tensors="pt")["input_ids"]).logits
            expected.append(float(logits.detach().softmax(-1)[0] @ torch.tensor([0, 0.5, 1])))
        save(model, tokenizer, options)

    monkeypatch.setattr(network, "save", score_and_save)
    run(options)
    classify = ("classify", dataset / "test.jsonl", "--model", options.out, "--precision", "fp32")
    scores = [json.loads(line)["score"] for line in sentistream(*classify).splitlines()]
    assert scores == pytest.approx(expected, abs=1e-3)  # an adapter is saved in half precision
    assert np.ptp(expected) > 0.03

    sentistream("train", "calibration", dataset, "--model", options.out)
    assert [json.loads(line)["score"] for line in sentistream(*classify).splitlines()] != scores


def test_a_resumed_run_ends_where_a_whole_one_does(dataset, tmp_path, monkeypatch):
    whole, resumed = (options_for("distilbert", dataset, tmp_path, out, "--checkpoint-every 4") for out in "ab")
    run(whole)
    learn, steps = training.Trainer.learn, []

    def learn_until_cut(self, examples):
        steps.append(self.step)
        if len(steps) == 11:
            raise KeyboardInterrupt
        return learn(self, examples)

    monkeypatch.setattr(training.Trainer, "learn", learn_until_cut)
    with pytest.raises(KeyboardInterrupt):
        run(resumed)
    with pytest.raises(SystemExit, match="another epochs"):
        run(options_for("distilbert", dataset, tmp_path, "b", "--epochs 1"))
    run(resumed)
    assert steps[10:12] == [10, 8]
    torch.testing.assert_close(*(load_file(o.out / "model.safetensors") for o in (whole, resumed)))


def test_an_adapter_starts_from_another(dataset, tmp_path):
    first = options_for("distilbert", dataset, tmp_path, "a", "--lora-rank 4 --lora-layers 1 --epochs 1")
    run(first)
    flags = f"--start-from {first.out} --epochs 1 --learning-rate 0 --lora-rank"
    second = options_for("distilbert", dataset, tmp_path, "b", f"{flags} 4")
    run(second)
    earlier, later = (load_file(o.out / "adapter_model.safetensors") for o in (first, second))
    assert len(later) > len(earlier)
    torch.testing.assert_close({name: later[name] for name in earlier}, earlier)
    with pytest.raises(SystemExit, match="does not fit"):
        run(options_for("distilbert", dataset, tmp_path, "c", f"{flags} 2"))


def test_the_loss_without_focus_is_weighted_cross_entropy():
    logits, labels, weights = torch.tensor([[2.0, -1.0], [0.5, 0.1]]), torch.tensor([0, 1]), torch.tensor([3.0, 0.5])
    batch = data.Batch(labels, labels, labels, torch.zeros(2, 2))
    each = torch.nn.functional.cross_entropy(logits, labels, weights, reduction="none")
    right = logits.softmax(-1)[[0, 1], labels]
    torch.testing.assert_close(training.loss_of(logits, batch, weights, 0), each.mean())
    torch.testing.assert_close(training.loss_of(logits, batch, weights, 2), (each * (1 - right) ** 2).mean())


def test_selection_offsets_undo_its_bias():
    split = data.Split(["so good"] * 5000, [1] * 4500 + [0] * 500)
    kept, offsets = selection.select(split, 1000, 1)
    assert len(kept.labels) == pytest.approx(1000, rel=0.1)
    odds = kept.labels.count(1) / kept.labels.count(0)
    assert odds < 2
    assert odds / np.exp(offsets[0][1] - offsets[0][0]) == pytest.approx(9, rel=0.2)
