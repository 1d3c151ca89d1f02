"""Writes topics.json: the scores that transformers gives some model-written titles. Needs PyTorch and transformers."""

import json
from pathlib import Path

import torch
from transformers import AutoModel, AutoTokenizer, pipeline

TITLES = ["Dual-band Wi-Fi 6 router with four ports", "27-inch 4K IPS display", "Cast-iron frying pan, 28 cm"]
LABELS = ["Networking", "Monitors", "Printers and Ink"]
EMBEDDER = "sentence-transformers/all-MiniLM-L6-v2"

tokenizer, model = AutoTokenizer.from_pretrained(EMBEDDER), AutoModel.from_pretrained(EMBEDDER)


def embed(texts: list[str]) -> torch.Tensor:
    means = [model(**tokenizer(text, return_tensors="pt")).last_hidden_state[0].mean(0) for text in texts]
    return torch.nn.functional.normalize(torch.stack(means))


entailed = pipeline("zero-shot-classification", "facebook/bart-large-mnli")(TITLES, LABELS, multi_label=True)
reference = {
    "titles": TITLES,
    "labels": LABELS,
    "similarity": (embed(TITLES) @ embed(LABELS).T).tolist(),
    "entailment": [[row["scores"][row["labels"].index(label)] for label in LABELS] for row in entailed],
}
Path(__file__).with_suffix(".json").write_text(json.dumps(reference) + "\n")
