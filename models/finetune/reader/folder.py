"""Writes the folder that the Go package models/internal/reader opens, and reads it back."""

import json
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from pathlib import Path

import numpy as np
import torch
from safetensors.torch import load_file, save_file
from torch import nn

from .network import CLAUSE_ENDS, CLAUSE_TOKENS, Body, Packed, Reader
from .scoring import Thresholds
from .texts import DEVICE, HEAD_TOKENS, KINDS, TAIL_TOKENS

BUILT_IN = Path(__file__).parents[2] / "builtin" / "reader"
WEIGHTS, CONFIG = "model.safetensors", "config.json"
CLIPPED_SHARE = 1e-5


def write_weights(folder: Path, reader: Reader, pair_keys: torch.Tensor) -> None:
    """The vectors are nearly all of the size. They are stored in 8 bits, with a scale for each."""
    vectors = torch.cat([reader.tokens, reader.pairs]).detach()
    scales = (vectors.abs().amax(1, keepdim=True) / 127).clamp_min(1e-4).half()
    weights = {name: weight.half() for name, weight in reader.body.state_dict().items()} | {
        "vectors": (vectors / scales).round().clamp(-127, 127).to(torch.int8),
        "scales": scales,
        "pair_keys": pair_keys.int(),
    }
    save_file({name: weight.cpu().contiguous() for name, weight in weights.items()}, folder / WEIGHTS)


def read_weights(folder: Path) -> tuple[Reader, torch.Tensor]:
    """Returns the reader as it is served, and its pairs' keys."""
    weights = load_file(folder / WEIGHTS, DEVICE.type)
    vectors, pair_keys = weights.pop("vectors") * weights.pop("scales").float(), weights.pop("pair_keys").long()
    body = Body().to(DEVICE)
    body.load_state_dict(weights)
    tokens = len(vectors) - len(pair_keys) - 1
    return Reader(vectors[:tokens], vectors[tokens:], body), pair_keys


def input_ranges(reader: Reader, packed: Packed) -> dict[str, list[float]]:
    """Returns the range of each convolution's inputs, which Go spreads over 8 bits. The rarest values are clipped."""
    ranges = {}

    def measure(name: str, _: nn.Module, inputs: tuple[torch.Tensor]) -> None:
        ends = np.quantile(inputs[0].cpu().numpy(), [CLIPPED_SHARE, 1 - CLIPPED_SHARE])
        ranges[name] = [round(float(end), 2) for end in ends]

    with ExitStack() as hooks:
        for name, layer in reader.body.named_modules():
            if name.startswith(("before", "clauses.", "after")):
                hooks.enter_context(layer.register_forward_pre_hook(partial(measure, name)))
        reader(packed)
    return ranges


def write_config(folder: Path, thresholds: Thresholds, input_ranges: dict[str, list[float]]) -> None:
    config = {
        "head_tokens": HEAD_TOKENS,
        "tail_tokens": TAIL_TOKENS,
        "clause_ends": CLAUSE_ENDS,
        "clause_tokens": CLAUSE_TOKENS,
        "input_ranges": input_ranges,
        "kinds": KINDS,
        "thresholds": asdict(thresholds),
    }
    (folder / CONFIG).write_text(json.dumps(config, indent=2) + "\n", encoding="utf-8")
