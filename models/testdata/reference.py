"""Writes reference.json: the token ids and logits that Hugging Face transformers gives.

    pip install torch transformers
    python models/testdata/reference.py

BERT and RoBERTa come without a classification head, so they get one from `noise`, which
reference_test.go repeats. The texts are model-written.
"""

import json
from pathlib import Path

import torch
import transformers
from transformers import AutoModelForSequenceClassification, AutoTokenizer

# Each model's tensors to fill with noise. Their order gives the seeds.
MODELS: dict[str, list[str]] = {
    "distilbert/distilbert-base-uncased-finetuned-sst-2-english": [],
    "google-bert/bert-base-uncased": ["classifier.weight", "classifier.bias"],
    "FacebookAI/roberta-base": [
        "classifier.dense.weight",
        "classifier.dense.bias",
        "classifier.out_proj.weight",
        "classifier.out_proj.bias",
    ],
}

# Each text and how often it is repeated.
TEXTS: list[tuple[str, int]] = [
    ("", 1),
    ("Great!", 1),
    ("The battery died after two days, and support never answered. Don't buy it.", 1),
    ("It's OK: $19.99 for 2x USB-C (1.5m) isn't bad... we'll see; I'D RE-ORDER!!!", 1),
    ("Très déçu: la crème brûlée était naïve. Größe, İstanbul, ΟΔΟΣ, e\u0301, ﬁne", 1),
    ("这个耳机音质很好。とても良いです。배터리가 좋아요", 1),
    ("Love it 😍👍🏽 but the strap 💔 broke 👨\u200d👩\u200d👧 ❤\ufe0f", 1),
    ("Отличный товар. منتج رائع. बहुत अच्छा", 1),
    ("  tabs\tand\n\nnew lines \u00a0 zero\u200bwidth \x07bell\ufffd  ", 1),
    ("good [SEP] bad[MASK] [sep] [PAD] [CLS][UNK] </s> a <mask> b<pad>c <s>", 1),
    ("unputdownable " + "z" * 101 + " antidisestablishmentarianism", 1),
    ("The screen is sharp, but the speakers rattle at any volume. ", 60),
]


def noise(seed: int, count: int) -> torch.Tensor:
    """Returns values in [-1/8, 1/8) that float32 holds exactly."""
    state = seed
    values = []
    for _ in range(count):
        state = (state * 1664525 + 1013904223) % 2**32
        values.append(((state >> 16) - 2**15) / 2**18)
    return torch.tensor(values, dtype=torch.float32)


def reference(name: str, seeded: list[str]) -> dict[str, object]:
    """Runs one model on every text, one at a time."""
    tokenizer = AutoTokenizer.from_pretrained(name)
    model = AutoModelForSequenceClassification.from_pretrained(name).eval()
    head = []
    for seed, tensor in enumerate(seeded, start=1):
        parameter = model.get_parameter(tensor)
        parameter.copy_(noise(seed, parameter.numel()).reshape(parameter.shape))
        head.append({"name": tensor, "shape": list(parameter.shape)})
    ids, logits = [], []
    for text, repeat in TEXTS:
        inputs = tokenizer(text * repeat, truncation=True, max_length=512, return_tensors="pt")
        ids.append(inputs["input_ids"][0].tolist())
        logits.append([round(x, 6) for x in model(**inputs).logits[0].tolist()])
    return {"name": name, "head": head, "ids": ids, "logits": logits}


def main() -> None:
    """Writes the file, one line for each text and model."""
    with torch.no_grad():
        models = [reference(name, seeded) for name, seeded in MODELS.items()]
    texts = [{"text": text, "repeat": repeat} for text, repeat in TEXTS]
    made_with = f"transformers {transformers.__version__}, torch {torch.__version__}"
    data = json.dumps({"made_with": made_with, "texts": texts, "models": models})
    Path(__file__).with_name("reference.json").write_text(data.replace(" {", "\n{") + "\n")


if __name__ == "__main__":
    main()
