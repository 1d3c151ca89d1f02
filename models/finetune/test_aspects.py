"""Trains a tiny tagger, and holds the Go scorer to what the built-in one's graph gives in Python."""

import json

import onnxruntime
import torch
from transformers import BertConfig, BertModel, BertTokenizer

from .aspects import examples, scoring
from .aspects.__main__ import parse, run
from .compact import folder
from .compact.corpus import read_rows
from .compact.options import BUILT_IN
from .conftest import sentistream

VOCABULARY = folder.read(BUILT_IN, ["negative", "positive"])[1]


def tagger_in(path):
    session = onnxruntime.InferenceSession(path / "model.onnx")
    return lambda ids: torch.from_numpy(session.run(None, {"input_ids": ids.numpy()})[0]).unflatten(1, (-1, 6))


def test_every_place_of_a_term_is_marked():
    aspects = [{"term": "battery life", "polarity": "negative"}, {"term": "Battery", "polarity": "positive"}]
    targets = examples.labelled({"text": "Battery life: the battery", "aspects": aspects}, VOCABULARY).targets
    assert targets[:, :3].argmax(1).tolist() == [0, 1, 2, 0, 0, 1, 0]
    assert targets[[1, 2, 5], 3:].argmax(1).tolist() == [0, 0, 2]


def test_go_reads_the_terms_that_python_reads(dataset, tmp_path):
    texts = [row["cleaned"] for row in read_rows(dataset, "train") if len(row["cleaned"]) < 150]
    (tmp_path / "asked.jsonl").write_text("".join(json.dumps({"text": text}) + "\n" for text in texts))
    lines = sentistream("classify", tmp_path / "asked.jsonl", "--model", "linear", "--aspects").splitlines()
    built_in = BUILT_IN.parent / "aspects"
    tagger, threshold = tagger_in(built_in), json.loads((built_in / "config.json").read_text())["threshold"]
    pieces = torch.tensor([token.startswith("##") for token in VOCABULARY.tokens]).numpy()
    found = 0
    for text, line in zip(texts, lines, strict=True):
        example = examples.unlabelled(text, VOCABULARY)
        candidates = scoring.candidates(example, scoring.tag(tagger, [example])[0], pieces)
        want = {mention for chance, mention in candidates if chance >= threshold}
        assert {(a["term"].lower(), a["label"]) for a in json.loads(line)["aspects"]} == want, text
        found += len(want)
    assert found > 100


def test_a_tiny_tagger_learns_and_resumes(dataset, tmp_path):
    BertTokenizer(vocab={token: i for i, token in enumerate(VOCABULARY.tokens)}).save_pretrained(tmp_path / "base")
    sizes = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 16}
    BertModel(BertConfig(vocab_size=len(VOCABULARY.tokens), **sizes)).save_pretrained(tmp_path / "base")
    rows = [
        {"text": f"The {term} is {word} on day {day}", "aspects": [{"term": term, "polarity": label}]}
        for day in range(100)
        for term in ("lid", "battery life", "screen")
        for word, label in (("great", "positive"), ("awful", "negative"))
    ]
    (tmp_path / "labelled.jsonl").write_text("".join(json.dumps(row) + "\n" for row in rows))
    flags = f"--work {tmp_path}/work --teacher {tmp_path}/base --teacher-epochs 1 --texts 20 --epochs 5"
    for out in ("first", "again"):
        run(parse(f"{tmp_path}/labelled.jsonl {dataset} --out {tmp_path / out} {flags}".split()))
        asked = [examples.labelled(row, VOCABULARY) for row in rows[:60]]
        assert scoring.best_f1(tagger_in(tmp_path / out), asked, VOCABULARY.tokens)[0] > 0.95
