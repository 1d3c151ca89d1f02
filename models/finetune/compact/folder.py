"""Writes the folder that `sentistream --model` serves, and reads one back to train on from."""

import json
import zlib
from pathlib import Path

import onnx
import torch
from onnx.numpy_helper import to_array
from torch import nn

from .. import export
from .corpus import Vocabulary
from .network import MAX_TOKENS, PAD_TO, STARS, Embedded, Network, Shape, padded_width

FORMAT_VERSION = 1


class ServedMember(nn.Module):
    """A network with its token vectors in 8 bits and a scale for each token. They are nearly all of its size."""

    def __init__(self, network: Embedded) -> None:
        super().__init__()
        vectors = network.embed.weight.detach()
        scales = vectors.abs().amax(1, keepdim=True).clamp_min(1e-6) / 127
        self.scales = nn.Buffer(scales)
        self.vectors = nn.Buffer((vectors / scales).round().to(torch.int8))
        self.body = network.body

    def forward(self, ids: torch.Tensor) -> torch.Tensor:
        logits: torch.Tensor = self.body(self.vectors[ids].float() * self.scales[ids])
        return logits


class Served(nn.Module):
    """The mean of the members' logits."""

    def __init__(self, members: list[Network], stars: bool) -> None:
        super().__init__()
        self.members = nn.ModuleList(map(ServedMember, members))
        self.stars = stars

    def forward(self, ids: torch.Tensor) -> torch.Tensor:
        first, *others = (member(ids) for member in self.members)
        logits: torch.Tensor = sum(others, first) / len(self.members)
        return logits if self.stars else logits[:, :-STARS]


def write(folder: Path, members: list[Network], vocabulary: Vocabulary, classes: list[str], stars: bool) -> None:
    def inputs(*texts: str) -> dict[str, torch.Tensor]:
        rows = [ids.tolist() for ids in vocabulary.encode(list(texts))]
        width = padded_width(max(map(len, rows)))
        return {"input_ids": torch.tensor([row + [vocabulary.pad] * (width - len(row)) for row in rows])}

    # An earlier run's files would be served in place of this one's, or with it.
    for stale in ("calibration.json", "tokenizer.json", "tokenizer_config.json", "added_tokens.json"):
        (folder / stale).unlink(missing_ok=True)
    export.write(Served(members, stars), inputs, folder, keep_names=True)
    (folder / "vocab.txt").write_text("".join(f"{token}\n" for token in vocabulary.tokens), encoding="utf-8")
    config = {
        "model_type": "compact",
        "version": FORMAT_VERSION,
        "id2label": dict(enumerate(classes)),
        "stars": stars,
        "max_tokens": MAX_TOKENS,
        "pad_token_id": vocabulary.pad,
        "pad_to_multiple_of": PAD_TO,
        "members": len(members),
        "width": members[0].shape.width,
        "blocks": members[0].shape.blocks,
        "crc32": zlib.crc32((folder / export.FILE).read_bytes()),
    }
    (folder / "config.json").write_text(json.dumps(config, indent=2) + "\n", encoding="utf-8")


def read(folder: Path, classes: list[str]) -> tuple[list[Network], Vocabulary]:
    """Returns the members for a dataset with these classes. A class that they did not know starts from zero."""
    try:
        config = json.loads((folder / "config.json").read_text(encoding="utf-8"))
        graph = (folder / export.FILE).read_bytes()
        vocabulary = Vocabulary((folder / "vocab.txt").read_text(encoding="utf-8").split("\n")[:-1])
    except (OSError, ValueError) as error:
        raise SystemExit(f"{folder} holds no compact network; give --start-from the --out of a run: {error}") from None
    if (
        config.get("model_type") != "compact"
        or config["version"] > FORMAT_VERSION
        or config["crc32"] != zlib.crc32(graph)
    ):
        raise SystemExit(
            f"{folder} is damaged, or no compact network that this version reads; give another --start-from"
        )

    weights = {t.name: torch.from_numpy(to_array(t).copy()) for t in onnx.load_from_string(graph).graph.initializer}
    known = list(config["id2label"].values())
    members = []
    for i in range(config["members"]):
        own = {name.removeprefix(f"members.{i}."): w for name, w in weights.items() if name.startswith(f"members.{i}.")}
        own["embed.weight"] = own.pop("vectors") * own.pop("scales")
        for name in ("body.classes.weight", "body.classes.bias"):
            rows = dict(zip(known, own[name], strict=True))
            own[name] = torch.stack([rows.get(label, torch.zeros_like(own[name][0])) for label in classes])
        member = Network(Shape(len(vocabulary.tokens), config["width"], config["blocks"], len(classes)))
        member.load_state_dict(own)
        members.append(member)
    return members, vocabulary
