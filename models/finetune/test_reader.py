"""Trains a tiny reader, and holds the Go scorer to what PyTorch makes of the built-in one."""

import json

import numpy as np
import pytest
import torch
from transformers import BertConfig, BertModel, BertTokenizer

from .compact.corpus import read_rows
from .conftest import scores, sentistream
from .reader import folder, labelled, scoring, teachers
from .reader.__main__ import main
from .reader.network import Packer
from .reader.recipe import built_in_vocabulary
from .reader.texts import IN_PHRASE, Texts, shorten, token_chances

VOCABULARY = built_in_vocabulary()
PIECES = np.array([token.startswith("##") for token in VOCABULARY.tokens])


def write_lines(path, rows):
    path.write_text("".join(json.dumps(row) + "\n" for row in rows))
    return path


def ids_of(text):
    return np.array(VOCABULARY.tokenizer.encode(text).ids, np.int32)


def words_in(ids):
    """Leaves out the marks at a phrase's ends, as Go does."""
    return " ".join(VOCABULARY.tokens[i] for i in ids).strip(".,;:!?- ")


@torch.no_grad()
def read(path, cleaned):
    """Returns the log-odds, the mentions and the complaints."""
    reader, pairs = folder.read_weights(path)
    thresholds = scoring.Thresholds(**json.loads((path / folder.CONFIG).read_text())["thresholds"])
    rows = [shorten(ids_of(text)) for text in cleaned]
    texts = Texts.of(rows)
    verdicts, tags = reader(Packer(VOCABULARY, pairs).pack(texts.ids, texts.lengths))
    chances = np.split(token_chances(tags).numpy(), texts.starts[1:].numpy())
    for ids, verdict, row in zip(rows, verdicts, chances, strict=True):
        mentions = {mention for chance, mention in scoring.terms(ids, row, PIECES) if chance >= thresholds.aspect}
        phrases = [phrase for run in scoring.runs(ids, row, PIECES) if (phrase := run.phrase(thresholds))]
        yield float(verdict[0]), mentions, {(kind, words_in(ids[p.tokens])) for p in phrases for kind in p.kinds}


def test_every_place_of_a_term_is_marked():
    aspects = [{"term": "battery life", "polarity": "negative"}, {"term": "Battery", "polarity": "positive"}]
    targets = labelled.with_aspects({"text": "Battery life: the battery", "aspects": aspects}, VOCABULARY).targets
    assert targets[:, :3].argmax(1).tolist() == [0, 1, 2, 0, 0, 1, 0]
    assert targets[[1, 2, 5], 3:6].argmax(1).tolist() == [0, 0, 2]


def test_a_phrase_moves_to_the_cleaned_text():
    review = {
        "title": "One Star",
        "text": "Sadly the lid won't close<br>Bye",
        "cleaned": "Sadly the lid will not close Bye",
    }
    example = labelled.with_complaints(review, [{"kinds": ["defect"], "phrase": "lid won't close"}], VOCABULARY)
    assert words_in(example.ids[example.targets[:, IN_PHRASE] == 1]) == "lid will not close"


def test_go_reads_what_pytorch_reads(dataset, tmp_path):
    texts = [row["cleaned"] for row in read_rows(dataset, "train")]
    texts += [texts[0] + " It is what it is and no more than that" * 60 + ". The lid leaks", "wait... what?! ok"]
    asked = write_lines(tmp_path / "asked.jsonl", ({"text": text} for text in texts))
    flags = "--model fast --confidence 1 --precision fp32 --aspects --complaints"
    lines = sentistream("classify", asked, *flags.split()).splitlines()
    linear = torch.tensor(scores(asked, "linear"), dtype=torch.float64).logit(1e-7).tolist()
    weights = json.loads((folder.BUILT_IN.parent / "blend.json").read_text())["reader"]
    aspects = complaints = 0
    for line, first, (log_odds, mentions, phrases) in zip(lines, linear, read(folder.BUILT_IN, texts), strict=True):
        got = json.loads(line)
        blended = weights["linear"] * first + weights["reader"] * log_odds + weights["bias"]
        assert got["score"] == pytest.approx(1 / (1 + np.exp(-blended)), abs=1e-4), line
        assert {(tuple(ids_of(a["term"])[1:-1]), a["label"]) for a in got["aspects"]} == mentions, line
        assert {(c["kind"], words_in(ids_of(c["phrase"])[1:-1])) for c in got["complaints"]} == phrases, line
        aspects += len(mentions)
        complaints += len(phrases)
    assert aspects > 100
    assert complaints > 100


def test_a_tiny_reader_learns_all_three_tasks(tmp_path):
    BertTokenizer(vocab={token: i for i, token in enumerate(VOCABULARY.tokens)}).save_pretrained(tmp_path / "base")
    sizes = {"hidden_size": 16, "num_hidden_layers": 1, "num_attention_heads": 2, "intermediate_size": 16}
    # With larger weights and no dropout, [CLS] hears the other tokens from the first step.
    config = BertConfig(
        vocab_size=len(VOCABULARY.tokens),
        initializer_range=0.2,
        hidden_dropout_prob=0.0,
        attention_probs_dropout_prob=0.0,
        **sizes,
    )
    torch.manual_seed(1)
    BertModel(config).save_pretrained(tmp_path / "base")
    rows = [
        {
            "text": f"The {term} is {word} on day {day}",
            "rating": stars,
            "aspects": [{"term": term, "polarity": label}],
            "complaints": [{"kinds": ["defect"], "phrase": "broken"}] if stars == 1 else [],
        }
        for day in range(400)
        for term, word, label, stars in (("screen", "great", "positive", 5), ("lid", "broken", "negative", 1))
    ]
    labels = write_lines(tmp_path / "labelled.jsonl", rows[:120])
    reviews = write_lines(tmp_path / "reviews.jsonl", rows)
    sentistream("dataset", reviews, "--out", tmp_path / "data", "--validation=20", "--test=0")
    flags = f"--aspects {labels} --complaints {labels} --work {tmp_path}/work --teacher {tmp_path}/base --epochs 2"
    with pytest.MonkeyPatch.context() as patch:
        # A teacher with random weights needs many more steps, and larger ones, than a pretrained teacher.
        settings = {"VERDICT_BATCH": 50, "TAGGING_BATCH": 100, "VERDICT_RATE": 0.007, "TAGGING_RATE": 0.01}
        for name, value in settings.items():
            patch.setattr(teachers, name, value)
        main(f"{tmp_path}/data --out {tmp_path}/out {flags}".split())

    good, bad = read(tmp_path / "out", ["The screen is great on day 500", "The lid is broken on day 500"])
    screen, lid = (tuple(ids_of(term)[1:-1]) for term in ("screen", "lid"))
    assert good[0] > 0 > bad[0]
    assert good[1:] == ({(screen, "positive")}, set())
    assert bad[1:] == ({(lid, "negative")}, {("defect", "broken")})
