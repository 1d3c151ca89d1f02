"""A bidirectional LSTM with attention, over word vectors."""

import json
import logging
from dataclasses import dataclass
from typing import Any

import torch
from torch import nn

from . import export, vectors, words
from .data import FACTS, Batch, Example, pad
from .options import Options

log = logging.getLogger(__name__)
DROPOUT, FACT_UNITS = 0.3, 8


@dataclass(frozen=True)
class Preset:
    subwords: bool  # FastText, as opposed to Word2Vec
    width: int  # of vectors that are trained here
    frozen: bool
    reduced: bool  # no stop words, and stems of lemmas for the rest
    layers: int
    units: int  # each way


PRESETS = {
    "fasttext": Preset(subwords=True, width=300, frozen=False, reduced=False, layers=1, units=256),
    "word2vec": Preset(subwords=False, width=100, frozen=True, reduced=True, layers=2, units=30),
}


class BothWays(nn.Module):
    """Reverses each row within its own length, so that padding changes nothing and no packing is needed."""

    def __init__(self, inputs: int, units: int) -> None:
        super().__init__()
        self.ahead, self.back = (nn.LSTM(inputs, units, batch_first=True) for _ in range(2))

    def forward(self, x: torch.Tensor, mask: torch.Tensor) -> torch.Tensor:
        order = (mask.sum(1, keepdim=True) - mask.cumsum(1))[:, :, None]

        def reverse(rows: torch.Tensor) -> torch.Tensor:
            return rows.gather(1, order.expand(-1, -1, rows.shape[2]))

        return torch.cat([self.ahead(x)[0], reverse(self.back(reverse(x))[0])], -1)


class Network(nn.Module):
    def __init__(self, table: torch.Tensor, preset: Preset, classes: int, facts: bool) -> None:
        super().__init__()
        width = 2 * preset.units
        self.embed = nn.Embedding(len(table), table.shape[1], words.PAD, _weight=table, _freeze=preset.frozen)
        self.layers = nn.ModuleList(
            BothWays(width if i else table.shape[1], preset.units) for i in range(preset.layers)
        )
        self.attend = nn.Sequential(nn.Linear(width, preset.units), nn.Tanh(), nn.Linear(preset.units, 1))
        self.facts = nn.Sequential(nn.Linear(2 * len(FACTS), FACT_UNITS), nn.ReLU()) if facts else None
        self.decide = nn.Linear(width + (FACT_UNITS if facts else 0), classes)
        self.dropout = nn.Dropout(DROPOUT)

    def forward(self, ids: torch.Tensor, mask: torch.Tensor, facts: torch.Tensor) -> Any:
        x = self.dropout(self.embed(ids))
        for layer in self.layers:
            x = layer(x, mask)
        attention = self.attend(x).masked_fill(mask[:, :, None] == 0, -1e4).softmax(1)
        summary = self.dropout((attention * x).sum(1))
        if self.facts is not None:
            known = torch.cat([(1 + facts.clamp_min(0)).log(), (facts >= 0).float()], -1)
            summary = torch.cat([summary, self.facts(known)], -1)
        return self.decide(summary)


class BiLSTM:
    pad_id = words.PAD

    def __init__(self, options: Options, classes: list[str], texts: list[str]) -> None:
        self.options, self.classes, preset = options, classes, PRESETS[options.bilstm]
        self.words = words.Preparation.of(texts, preset.reduced, options.max_tokens)
        path = options.vectors or options.out / vectors.FILE
        if not options.vectors and not (path.exists() and options.checkpoint.exists()):
            log.info("training vectors for %d words", len(self.words.tokens))
            vectors.train(texts, self.words, preset.subwords, preset.width, options.seed, path)
        self.network = Network(vectors.read(path, self.words), preset, len(classes), options.facts)

    def encode(self, texts: list[str]) -> list[list[int]]:
        return [self.words.encode(text) for text in texts]

    def logits(self, batch: Batch) -> Any:
        return self.network(batch.ids, batch.mask, batch.facts)

    def save(self) -> None:
        def inputs(*texts: str) -> dict[str, torch.Tensor]:
            examples = [Example(text, 0, [3.0, 4.0, 0.0, -1.0], [], self.words.encode(text)) for text in texts]
            batch = pad(examples, self.pad_id, torch.device("cpu"))
            return {"input_ids": batch.ids, "attention_mask": batch.mask, "facts": batch.facts}

        config = {"model_type": "bilstm", "pad_token_id": self.pad_id, "id2label": dict(enumerate(self.classes))}
        (self.options.out / "config.json").write_text(json.dumps(config, indent=2) + "\n", encoding="utf-8")
        self.words.save(self.options.out)
        export.write(self.network, inputs, self.options.out)
