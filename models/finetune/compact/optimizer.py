"""Gives each kind of weight the update that suits it."""

from typing import Any

import torch

from .network import Embedded

TOKEN_RATE, MATRIX_RATE, OTHER_RATE = 0.02, 0.01, 1.5e-3
MATRICES = ("mix.weight", "hidden.weight", "lstm.weight")
WEIGHT_DECAY = 0.01
MOMENTUM = 0.95
SQUARES_DECAY = 0.999


def orthogonalise(matrix: torch.Tensor) -> torch.Tensor:
    """Brings the singular values of a wide matrix near 1, by Muon's Newton-Schulz iteration."""
    x: torch.Tensor = matrix / (matrix.norm() + 1e-7)
    for _ in range(4):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x


class Optimizer:
    """Muon for the hidden matrices, RMSProp by row for the token vectors, and AdamW for the rest.

    PyTorch's own Muon computes in bfloat16, which most processors only emulate. Its SparseAdam keeps
    two more copies of the token vectors, where one number a token learns as well.
    """

    def __init__(self, network: Embedded, other_rate: float = OTHER_RATE) -> None:
        self.network, self.other_rate = network, other_rate
        self.matrices = [p for name, p in network.named_parameters() if any(kind in name for kind in MATRICES)]
        others = [p for p in network.body.parameters() if all(p is not matrix for matrix in self.matrices)]
        self.adam = torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=WEIGHT_DECAY, fused=True)
        self.momenta = [torch.zeros_like(matrix) for matrix in self.matrices]
        self.squares = torch.zeros_like(network.embed.weight[:, 0])  # each token's mean squared gradient
        self.updates = torch.zeros_like(self.squares)  # how often each token was updated

    @torch.no_grad()
    def step(self, share: float) -> None:
        """Applies and clears the gradients, at that share of the peak learning rates."""
        self.adam.param_groups[0]["lr"] = self.other_rate * share
        self.adam.step()
        self.step_matrices(MATRIX_RATE * share)
        self.step_tokens(TOKEN_RATE * share)
        self.network.zero_grad()

    def step_matrices(self, rate: float) -> None:
        for matrix, momentum in zip(self.matrices, self.momenta, strict=True):
            assert matrix.grad is not None
            momentum.lerp_(matrix.grad, 1 - MOMENTUM)
            direction = orthogonalise(matrix.grad.lerp(momentum, MOMENTUM))
            matrix.mul_(1 - rate * WEIGHT_DECAY).sub_(direction, alpha=rate)

    def step_tokens(self, rate: float) -> None:
        vectors = self.network.embed.weight
        assert vectors.grad is not None
        tokens, row_of = torch.unique(vectors.grad._indices()[0], return_inverse=True)
        gradient = vectors.new_zeros(len(tokens), vectors.shape[1]).index_add_(0, row_of, vectors.grad._values())
        self.updates[tokens] += 1
        self.squares[tokens] = self.squares[tokens].lerp(gradient.square().mean(1), 1 - SQUARES_DECAY)
        size = (self.squares[tokens] / (1 - SQUARES_DECAY ** self.updates[tokens])).sqrt()
        vectors.index_add_(0, tokens, gradient / (size[:, None] + 1e-8), alpha=-rate)

    def state_dict(self) -> dict[str, Any]:
        return {
            "adam": self.adam.state_dict(),
            "momenta": self.momenta,
            "squares": self.squares,
            "updates": self.updates,
        }

    def load_state_dict(self, state: dict[str, Any]) -> None:
        self.adam.load_state_dict(state["adam"])
        self.momenta, self.squares, self.updates = state["momenta"], state["squares"], state["updates"]
