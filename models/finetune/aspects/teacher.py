"""The teacher: a transformer that learns the labelled sentences, and labels many more for the small network."""

import logging

import numpy as np
import torch
from torch import nn
from transformers import AutoModel

from .examples import BEGINS, CONTINUES, OUTPUTS, PLACES, Example, deal, loss, padded
from .scoring import tag

log = logging.getLogger(__name__)

BATCH_TOKENS = 512
RATE = 1.5e-4
WARMUP_SHARE = 0.06
# Without these instructions, bfloat16 is emulated and slower than float32.
HAS_BFLOAT16 = bool(torch.cpu._is_avx512_bf16_supported())


class Teacher(nn.Module):
    def __init__(self, base: str) -> None:
        super().__init__()
        self.encoder = AutoModel.from_pretrained(base, attn_implementation="eager")
        self.encoder.get_input_embeddings().requires_grad_(False)
        self.head = nn.Linear(self.encoder.config.hidden_size, OUTPUTS)
        self.eval()  # dropout doubles the time on a CPU, and a few passes do not need it

    def forward(self, ids: torch.Tensor) -> torch.Tensor:
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
            logits: torch.Tensor = self.head(self.encoder(ids, attention_mask=ids != 0).last_hidden_state)
        return logits

    def learn(self, examples: list[Example], epochs: int, rng: np.random.Generator) -> None:
        batches = [batch for _ in range(epochs) for batch in deal(examples, BATCH_TOKENS, rng)]
        weights = [weight for weight in self.parameters() if weight.requires_grad]
        optimizer = torch.optim.AdamW(weights, betas=(0.9, 0.98), fused=True)
        for step, batch in enumerate(batches):
            done = (step + 1) / len(batches)
            optimizer.param_groups[0]["lr"] = RATE * min(done / WARMUP_SHARE, 1 - done)
            ids, targets = padded(examples, batch)
            torch.autograd.backward(loss(self(ids), targets) / BATCH_TOKENS)
            nn.utils.clip_grad_norm_(weights, 1.0)
            optimizer.step()
            optimizer.zero_grad()
            if step % 200 == 0:
                log.info("teacher: step %d of %d", step, len(batches))

    def label(self, examples: list[Example]) -> None:
        """Sets the examples' targets. A token's label counts as far as the token is likely to be in a term."""
        for example, tagged in zip(examples, tag(self, examples), strict=True):
            in_term = tagged[:, [BEGINS]] + tagged[:, [CONTINUES]]
            example.targets = np.hstack([tagged[:, :PLACES], tagged[:, PLACES:] * np.sqrt(in_term)]).astype(np.float16)
