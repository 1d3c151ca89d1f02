"""The network: token vectors, residual convolutions over ever fewer positions, and a pooled summary."""

from dataclasses import dataclass

import torch
from torch import nn
from torch.nn import functional

STARS = 5
MAX_TOKENS = 256
POOLINGS = 3
# Every review is padded to a multiple of this, in training and in serving, so that each pooling finds whole
# pairs. The network learns to ignore that padding, and so needs no mask.
PAD_TO: int = 2**POOLINGS


def padded_width(tokens: int) -> int:
    return (tokens + PAD_TO - 1) // PAD_TO * PAD_TO


@dataclass(frozen=True)
class Shape:
    vocabulary: int
    width: int
    blocks: int  # the last POOLINGS of them each follow a pooling
    classes: int


def windows_of(x: torch.Tensor) -> torch.Tensor:
    """Joins each position with its neighbours. ONNX Runtime multiplies these faster than it convolves."""
    padded = functional.pad(x, (0, 0, 1, 1))
    return torch.cat([padded[:, :-2], x, padded[:, 2:]], -1)


class Block(nn.Module):
    """Adds to each position what a convolution makes of it and its two neighbours."""

    def __init__(self, width: int) -> None:
        super().__init__()
        self.norm = nn.LayerNorm(width)
        self.mix = nn.Linear(3 * width, width)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return x + functional.relu(self.mix(windows_of(self.norm(x))))


def pool_pairs(x: torch.Tensor) -> torch.Tensor:
    """Halves the positions, keeping each channel's larger value."""
    if torch.onnx.is_in_onnx_export():
        return torch.maximum(x[:, 0::2], x[:, 1::2])
    # The same values, with a much cheaper gradient.
    channels_first = x.unsqueeze(1).permute(0, 3, 1, 2)
    return functional.max_pool2d(channels_first, (1, 2)).permute(0, 2, 3, 1).squeeze(1)


class Body(nn.Module):
    """Turns token vectors into the logits of the classes, followed by those of one to five stars."""

    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.blocks = nn.ModuleList(Block(shape.width) for _ in range(shape.blocks))
        self.norm = nn.LayerNorm(shape.width)
        self.attend = nn.Linear(shape.width, 1)
        self.hidden = nn.Linear(2 * shape.width, shape.width)
        self.classes = nn.Linear(shape.width, shape.classes)
        self.stars = nn.Linear(shape.width, STARS)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        for i, block in enumerate(self.blocks):
            if i >= len(self.blocks) - POOLINGS:
                x = pool_pairs(x)
            x = block(x)
        x = self.norm(x)
        # A product and not a sum: ONNX Runtime orders a sum's terms by the batch's size, which would move a score.
        attended = (self.attend(x).transpose(1, 2).softmax(-1) @ x).flatten(1)
        summary = functional.relu(self.hidden(torch.cat([attended, x.max(1).values], -1)))
        return torch.cat([self.classes(summary), self.stars(summary)], -1)


class Embedded(nn.Module):
    """A network that looks up a vector for each token, and gives the vectors to its body."""

    embed: nn.Embedding
    body: nn.Module

    def forward(self, ids: torch.Tensor) -> torch.Tensor:
        logits: torch.Tensor = self.body(self.embed(ids))
        return logits


class Network(Embedded):
    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        self.embed = nn.Embedding(shape.vocabulary, shape.width, sparse=True)
        self.body = Body(shape)
