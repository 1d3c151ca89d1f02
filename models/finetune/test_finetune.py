"""Trains tiny models for real, and holds the Go scorer to what PyTorch says. `make test-finetune` runs it."""

import shutil
import string
from collections import Counter

import numpy as np
import pytest
import torch
from safetensors.torch import load_file
from transformers import (
    AutoConfig,
    AutoModelForSequenceClassification,
    AutoTokenizer,
    BertTokenizer,
    XLMRobertaTokenizer,
    pipeline,
)

from . import data, export, selection, training
from .__main__ import run
from .conftest import scores, sentistream
from .options import parse
from .transformer import Transformer


def texts_of(dataset, split):
    return [e.text for e in data.read_split(dataset, split, data.read_classes(dataset))]


def tiny(family, dataset, folder, **settings):
    counts = Counter(" ".join(texts_of(dataset, "train")).lower().split())
    words = [word for word, _ in counts.most_common(400)]
    if family == "xlm-roberta":
        pieces = [
            "<s>",
            "<pad>",
            "</s>",
            "<unk>",
            "▁",
            *string.ascii_letters,
            *("▁" + word for word in words if word[1:]),
        ]
        tokenizer = XLMRobertaTokenizer(vocab=[(piece, -1.0) for piece in [*pieces, "<mask>"]])
    else:
        tokens = ["[PAD]", "[UNK]", "[CLS]", "[SEP]", "[MASK]", *words]
        tokenizer = BertTokenizer(vocab={token: i for i, token in enumerate(tokens)})
    tokenizer.save_pretrained(folder)
    config = AutoConfig.for_model(
        family,
        vocab_size=len(tokenizer),
        hidden_size=32,
        num_hidden_layers=2,
        num_attention_heads=2,
        pad_token_id=tokenizer.pad_token_id,
        **{"hidden_dim" if family == "distilbert" else "intermediate_size": 64},
        **settings,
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
        pytest.param("xlm-roberta", "", marks=pytest.mark.skipif(not shutil.which("cargo"), reason="needs cargo")),
    ],
)
def test_go_gives_what_pytorch_gives(family, flags, dataset, tmp_path, monkeypatch):
    options = options_for(family, dataset, tmp_path, "out", flags)
    expected, save = [], Transformer.save

    def score_and_save(self):
        expected.extend(scores_of(self.network, self.tokenizer, texts_of(dataset, "test"), [0, 0.5, 1]))
        save(self)

    monkeypatch.setattr(Transformer, "save", score_and_save)
    run(options)
    served = scores(dataset / "test.jsonl", options.out, "--precision", "fp32")
    assert served == pytest.approx(expected, abs=1e-3)  # an adapter is saved in half precision
    assert np.ptp(expected) > 0.03
    assert len({path.stat().st_mode for path in options.out.iterdir()}) == 1

    sentistream("train", "calibration", dataset, "--model", options.out)
    assert scores(dataset / "test.jsonl", options.out, "--precision", "fp32") != served


def scores_of(network, tokenizer, texts, values):
    rows = [network.eval()(input_ids=tokenizer(text, return_tensors="pt")["input_ids"]).logits[0] for text in texts]
    return (torch.stack(rows).detach().softmax(-1) @ torch.tensor(values).float()).tolist()


@pytest.mark.parametrize(
    ("family", "labels", "values"),
    [
        ("albert", "positive,negative", [1, 0]),
        ("deberta-v2", "neg,neu,pos", [0, 0.5, 1]),
        ("electra", "1 star,2 stars,3 stars,4 stars,5 stars", [0, 0.25, 0.5, 0.75, 1]),
    ],
)
def test_an_exported_classifier_gives_the_same(family, labels, values, dataset, tmp_path):
    base = tiny(family, dataset, tmp_path / "base", num_labels=len(values))
    network, tokenizer = AutoModelForSequenceClassification.from_pretrained(base), AutoTokenizer.from_pretrained(base)
    expected = scores_of(network, tokenizer, texts_of(dataset, "test"), values)
    assert np.ptp(expected) > 0.03
    for out, flags, within in (("plain", [], 1e-4), ("int8", ["--int8"], np.ptp(expected) / 2)):
        export.main([str(base), "--out", str(tmp_path / out), "--labels", labels, *flags])
        assert scores(dataset / "test.jsonl", tmp_path / out) == pytest.approx(expected, abs=within)
    with pytest.raises(SystemExit, match="that many names"):
        export.main([str(base), "--out", str(tmp_path / "other"), "--labels", "good"])


def test_an_entailment_model_gives_what_the_zero_shot_pipeline_gives(dataset, tmp_path):
    ids = {"entailment": 0, "neutral": 1, "contradiction": 2}
    base = tiny("bert", dataset, tmp_path / "base", id2label=dict(enumerate(ids)), label2id=ids)
    tokenizer = AutoTokenizer.from_pretrained(base)
    vocab = {("negative", "neutral", "positive")[i - 9] if 9 <= i < 12 else t: i for t, i in tokenizer.vocab.items()}
    BertTokenizer(vocab=vocab).save_pretrained(base)
    export.main([str(base), "--out", str(tmp_path / "out")])
    values = {"negative": 0, "neutral": 0.5, "positive": 1}
    ask = pipeline("zero-shot-classification", str(base))
    answers = ask(texts_of(dataset, "test"), list(values), hypothesis_template="This review is {}.")
    expected = [np.dot([values[label] for label in a["labels"]], a["scores"]) for a in answers]
    assert np.ptp(expected) > 0.03
    assert scores(dataset / "test.jsonl", tmp_path / "out") == pytest.approx(expected, abs=1e-4)
    linear = scores(dataset / "test.jsonl", "linear")
    paired = scores(dataset / "test.jsonl", f"linear+{tmp_path / 'out'}")
    assert paired == pytest.approx(np.mean([expected, linear], 0), abs=1e-4)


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
    batch = data.Batch(labels, labels, labels, labels, torch.zeros(2, 2))
    each = torch.nn.functional.cross_entropy(logits, labels, weights, reduction="none")
    right = logits.softmax(-1)[[0, 1], labels]
    torch.testing.assert_close(training.loss_of(logits, batch, weights, 0), each.mean())
    torch.testing.assert_close(training.loss_of(logits, batch, weights, 2), (each * (1 - right) ** 2).mean())


def test_selection_offsets_undo_its_bias():
    kept = selection.select([data.Example("so good", label, [], []) for label in [1] * 4500 + [0] * 500], 1000, 1)
    assert len(kept) == pytest.approx(1000, rel=0.1)
    odds = sum(e.label for e in kept) / sum(1 - e.label for e in kept)
    assert odds < 2
    assert odds / np.exp(kept[0].offset[1] - kept[0].offset[0]) == pytest.approx(9, rel=0.2)
