"""Starts a new network's token vectors from what a transformer knows of each token."""

import logging

import torch
from torch.nn import functional
from transformers import AutoModel, AutoTokenizer

from .corpus import Vocabulary

log = logging.getLogger(__name__)

# Between plain principal components (0), of which the first few would drown the rest, and whitened ones (0.5).
WHITENING = 0.25


def read_vocabulary(base: str) -> Vocabulary:
    ids = AutoTokenizer.from_pretrained(base).get_vocab()
    if "[CLS]" not in ids or "The" in ids:
        raise SystemExit(f"{base} has no lower-case WordPiece vocabulary; name an uncased BERT, DistilBERT or MiniLM")
    return Vocabulary(sorted(ids, key=lambda token: ids[token]))


@torch.no_grad()
def readings(reader: str, vocabulary: Vocabulary) -> torch.Tensor:
    """Returns the mean of a model's last layer for each token, given as a text of its own."""
    if read_vocabulary(reader).tokens != vocabulary.tokens:
        raise SystemExit(f"{reader} has another vocabulary than --base; give --reader a model that shares it")
    log.info("passing %d tokens through %s", len(vocabulary.tokens), reader)
    model = AutoModel.from_pretrained(reader).eval()
    texts = torch.tensor([[vocabulary.first, token, vocabulary.last] for token in range(len(vocabulary.tokens))])
    return torch.cat([model(batch).last_hidden_state.mean(1) for batch in torch.split(texts, 512)])


def token_vectors(base: str, reader: str | None, vocabulary: Vocabulary, width: int) -> torch.Tensor:
    """Returns the principal components of the base's input embeddings, joined with the reader's readings."""
    parts = [AutoModel.from_pretrained(base).get_input_embeddings().weight.detach()[: len(vocabulary.tokens)]]
    if reader:
        parts.append(readings(reader, vocabulary))

    # BERT's vocabulary starts with placeholders and rare characters, which should not shape the components.
    words = torch.tensor([len(token) > 1 and not token.startswith("[") for token in vocabulary.tokens])
    joined = torch.cat([functional.normalize(part - part[words].mean(0)) for part in parts], 1)
    if width > joined.shape[1]:
        raise SystemExit(f"{base} is too narrow for --width {width}; give at most {joined.shape[1]}")
    return principal_components(joined, joined[words], width)


def principal_components(rows: torch.Tensor, sample: torch.Tensor, width: int) -> torch.Tensor:
    """Projects rows onto the first components of a centred sample of them."""
    variances, directions = torch.linalg.eigh(sample.T @ sample)
    vectors: torch.Tensor = rows @ (directions[:, -width:] / variances[-width:].clamp_min(1e-6) ** WHITENING)
    return vectors / vectors.std()
