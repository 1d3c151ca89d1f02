"""Prepares a checkpoint for training, and writes the result as the Go scorer loads it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import torch
from peft import LoraConfig, get_peft_model, get_peft_model_state_dict, set_peft_model_state_dict
from safetensors.torch import load_file
from torch import nn
from transformers import AutoConfig, AutoModelForSequenceClassification, AutoTokenizer

from .data import Batch
from .options import Options

NARROW_WIDTH, NARROW_DROPOUT_IN, NARROW_DROPOUT_OUT = 256, 0.2, 0.1


@dataclass(frozen=True)
class Family:
    """Where an architecture keeps its parts."""

    layers: str
    attention_norm: str  # within a layer
    head: tuple[str, str]
    head_dropout: str


FAMILIES = {
    "distilbert": Family("distilbert.transformer.layer", "sa_layer_norm", ("pre_classifier", "classifier"), "dropout"),
    "bert": Family("bert.encoder.layer", "attention.output.LayerNorm", ("bert.pooler.dense", "classifier"), "dropout"),
    "roberta": Family(
        "roberta.encoder.layer",
        "attention.output.LayerNorm",
        ("classifier.dense", "classifier.out_proj"),
        "classifier.dropout",
    ),
}
FAMILIES["xlm-roberta"] = FAMILIES["roberta"]
ENCODER_DROPOUTS = ("dropout", "attention_dropout", "hidden_dropout_prob", "attention_probs_dropout_prob")


class Transformer:
    def __init__(self, options: Options, classes: list[str]) -> None:
        self.options, self.tokenizer = options, AutoTokenizer.from_pretrained(options.base)
        self.network = build(options, classes)
        self.pad_id: int = self.network.config.pad_token_id

    def encode(self, texts: list[str]) -> list[list[int]]:
        return [shorten(ids, self.options.max_tokens) for ids in self.tokenizer(texts, verbose=False)["input_ids"]]

    def logits(self, batch: Batch) -> Any:
        return self.network(input_ids=batch.ids, attention_mask=batch.mask).logits

    def save(self) -> None:
        """Writes a whole checkpoint, or a PEFT adapter in half precision with a config.json for its labels."""
        out = self.options.out
        if self.options.lora_rank:
            self.network.to(torch.float16).save_pretrained(out, save_embedding_layers=False)
            self.network.get_base_model().config.save_pretrained(out)
            (out / "README.md").unlink(missing_ok=True)  # PEFT's blank model card
        else:
            self.network.save_pretrained(out)
            self.tokenizer.save_pretrained(out)
        for weights in out.glob("*.safetensors"):  # written for their owner alone, and a scorer may run as another user
            weights.chmod((out / "config.json").stat().st_mode)


def shorten(ids: list[int], limit: int) -> list[int]:
    """Keeps the start and the end, where reviewers give their verdict."""
    if len(ids) <= limit:
        return ids
    tail = limit // 3
    return ids[: limit - tail] + ids[-tail:]


def build(options: Options, classes: list[str]) -> Any:
    config = AutoConfig.from_pretrained(options.base)
    if config.model_type not in FAMILIES:
        raise SystemExit(f"{options.base} is a {config.model_type} model; give --base one of {', '.join(FAMILIES)}")
    family = FAMILIES[config.model_type]
    config.id2label = dict(enumerate(classes))
    config.label2id = {label: i for i, label in enumerate(classes)}
    if options.no_dropout:
        config.update({name: 0.0 for name in ENCODER_DROPOUTS if hasattr(config, name)})
    model = AutoModelForSequenceClassification.from_pretrained(
        options.base, config=config, ignore_mismatched_sizes=True
    )

    # The head reads only the first token, so the last feed-forward block need not see the others.
    last = model.get_submodule(f"{family.layers}.{config.num_hidden_layers - 1}.{family.attention_norm}")
    last.register_forward_pre_hook(lambda _, args: (args[0][:, :1],))
    if options.narrow_head:
        narrow(model, family, len(classes))
    if options.gradient_checkpointing:
        model.gradient_checkpointing_enable(gradient_checkpointing_kwargs={"use_reentrant": False})
    return adapt(model, family, options) if options.lora_rank else model


def narrow(model: Any, family: Family, classes: int) -> None:
    first, second = nn.Linear(model.config.hidden_size, NARROW_WIDTH), nn.Linear(NARROW_WIDTH, classes)
    first.register_forward_pre_hook(
        lambda layer, args: nn.functional.dropout(args[0], NARROW_DROPOUT_IN, layer.training)
    )
    model.set_submodule(family.head[0], first)
    model.set_submodule(family.head[1], second)
    model.get_submodule(family.head_dropout).p = NARROW_DROPOUT_OUT


def adapt(model: Any, family: Family, options: Options) -> Any:
    count = model.config.num_hidden_layers
    adapted = tuple(f"{family.layers}.{i}." for i in range(count)[-options.lora_layers :])
    targets = [name for name, part in model.named_modules() if isinstance(part, nn.Linear) and name.startswith(adapted)]
    rank = options.lora_rank
    config = LoraConfig(r=rank, lora_alpha=2 * rank, target_modules=targets, modules_to_save=list(family.head))
    adapter = get_peft_model(model, config)
    if options.start_from:
        start_from(adapter, options.start_from)
    return adapter


def start_from(adapter: Any, folder: Path) -> None:
    """Loads an earlier adapter's weights. Layers that it left alone start from the base, as in a new adapter."""
    if not (path := folder / "adapter_model.safetensors").exists():
        raise SystemExit(f"{folder} has no {path.name}; give --start-from the --out of a run with --lora-rank")
    earlier, wanted = load_file(path), get_peft_model_state_dict(adapter)
    for name, weight in earlier.items():
        if name not in wanted or wanted[name].shape != weight.shape:
            raise SystemExit(f"{folder} does not fit at {name}; use its --base and --lora-rank, and no fewer layers")
    set_peft_model_state_dict(adapter, wanted | {name: weight.float() for name, weight in earlier.items()})
