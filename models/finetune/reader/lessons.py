"""Makes the texts that the teachers label for the reader: far more, and more varied, than the reviews themselves."""

import numpy as np
import torch
from torch.nn import functional

from ..compact.corpus import Vocabulary
from .teachers import CHANCE_STEPS
from .texts import DEVICE, FIRST_WORD, IN_PHRASE, KIND, Ids, Texts, max_by, shorten

# How many texts of each sort are made, for each review or labelled sentence.
COPIES_A_REVIEW, SPLICES_A_REVIEW, SENTENCES_A_REVIEW = 0.5, 0.8, 1.0
COPIES_A_SENTENCE, REMIXES_A_SENTENCE = 24, 24
NEIGHBOURS = 1000  # labelled sentences this near in their file are of one kind of product
SIMILAR_SHARE, SIMILAR_WORDS = 0.12, 16  # of the words, each replaced by one of so many similar ones
SWAPPED_SHARE = 0.04  # of the words, each replaced by a word of a nearby text


def draw(
    reviews: Texts, chances: torch.Tensor, sentences: list[Ids], vectors: torch.Tensor, vocabulary: Vocabulary
) -> Texts:
    """Takes the teacher's chances for the reviews' tokens, the aspects' labelled sentences, and token vectors."""
    rng = np.random.default_rng(torch.initial_seed())
    rows, weights = reviews.rows(), rarity(reviews, chances)
    is_end = np.isin(vocabulary.tokens, [".", "!", "?"])

    def some_reviews(share: float) -> list[Ids]:
        return [rows[i] for i in rng.choice(len(rows), int(share * len(rows)), p=weights)]

    def sentence_around(ids: Ids) -> tuple[int, int]:
        """Returns where a random token's sentence starts and ends."""
        edges = np.append(np.flatnonzero(is_end[ids]) + 1, len(ids) - 1)
        i = int(edges.searchsorted(rng.integers(len(ids) - 1), "right"))
        return int(edges[i - 1]) if i else 1, int(edges[i])

    def splice(first: Ids, second: Ids) -> Ids:
        """Mixed reviews are the hard ones for the verdict, and real reviews have few."""
        return shorten(np.concatenate([first[: sentence_around(first)[1]], second[sentence_around(second)[0] :]]))

    def one_sentence(ids: Ids) -> Ids:
        return np.concatenate([ids[:1], ids[slice(*sentence_around(ids))], ids[-1:]])

    def remix(i: int) -> Ids:
        first, second = sentences[i], sentences[(i + int(rng.integers(-NEIGHBOURS, NEIGHBOURS))) % len(sentences)]
        head, tail = rng.integers(len(first) // 2, len(first)), rng.integers(1, len(second))
        return shorten(np.concatenate([first[:head], second[tail:]]))

    made = some_reviews(COPIES_A_REVIEW)
    made += map(splice, some_reviews(SPLICES_A_REVIEW), some_reviews(SPLICES_A_REVIEW))
    made += COPIES_A_SENTENCE * sentences
    made += map(remix, REMIXES_A_SENTENCE * list(range(len(sentences))))
    unchanged = [*map(one_sentence, some_reviews(SENTENCES_A_REVIEW)), *sentences]
    return Texts.joined(with_other_words(Texts.of(made), vectors, vocabulary), Texts.of(unchanged))


def rarity(reviews: Texts, chances: torch.Tensor) -> np.ndarray:
    """Returns each review's chance to be drawn. A complaint raises the chance, and one of a rare kind most of all."""
    steps = chances.to(DEVICE)
    text_of = torch.repeat_interleave(reviews.lengths.to(DEVICE))
    kinds = max_by(steps[:, KIND].float() * steps[:, [IN_PHRASE]], text_of, len(reviews)) / CHANCE_STEPS**2
    weights = (1 + (kinds**2 / (kinds**2).mean(0).clamp_min(1e-3)).mean(1)).double()
    return (weights / weights.sum()).cpu().numpy()


def with_other_words(texts: Texts, vectors: torch.Tensor, vocabulary: Vocabulary) -> Texts:
    """Replaces some words. The teachers label the result, so a replacement may change the meaning."""
    ids = texts.ids.to(DEVICE).long()
    is_word = torch.tensor([i >= FIRST_WORD and token[0] != "#" for i, token in enumerate(vocabulary.tokens)])
    is_word = is_word.to(DEVICE)
    unit = functional.normalize(vectors - vectors[is_word].mean(0)) * is_word[:, None]
    similar = torch.cat([(rows @ unit.T).topk(SIMILAR_WORDS + 1).indices[:, 1:] for rows in torch.split(unit, 2048)])

    draws = torch.rand(len(ids), device=DEVICE)
    nearby = ids[(torch.arange(len(ids), device=DEVICE) + torch.randint_like(ids, NEIGHBOURS)) % len(ids)]
    changed = torch.where(draws < SIMILAR_SHARE, similar[ids, torch.randint_like(ids, SIMILAR_WORDS)], nearby)
    replaced = (draws < SIMILAR_SHARE + SWAPPED_SHARE) & is_word[ids] & is_word[changed]
    return Texts(torch.where(replaced, changed, ids).int().cpu(), texts.lengths)
