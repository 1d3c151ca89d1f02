"""The losses that the teachers and the reader share. Each is a sum, and takes soft targets."""

import torch
from torch.nn import functional

from .texts import IN_PHRASE, KIND, LABEL, PLACE


def cross_entropy(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """A row of zeros teaches nothing."""
    return -(targets * logits.float().log_softmax(-1)).sum()


def binary(logits: torch.Tensor, targets: torch.Tensor, weights: torch.Tensor | None = None) -> torch.Tensor:
    return functional.binary_cross_entropy_with_logits(logits.float(), targets, weights, reduction="sum")


def aspects(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    return cross_entropy(logits[:, PLACE], targets[:, PLACE]) + cross_entropy(logits[:, LABEL], targets[:, LABEL])


def complaints(logits: torch.Tensor, targets: torch.Tensor, weights: torch.Tensor) -> torch.Tensor:
    """A token's kinds count as far as the token is in a phrase."""
    in_phrase = targets[:, IN_PHRASE]
    kinds = binary(logits[:, KIND], targets[:, KIND], (weights * in_phrase)[:, None])
    return binary(logits[:, IN_PHRASE], in_phrase, weights) + kinds / 2
