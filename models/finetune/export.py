"""Exports a Hugging Face classifier of any architecture to ONNX, as a folder for `sentistream --model`."""

import argparse
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import onnxruntime
import torch
from onnxruntime.quantization import quantize_dynamic
from torch import nn
from transformers import AutoModelForSequenceClassification, AutoTokenizer

FILE, OPSET, TOLERANCE = "model.onnx", 18, 1e-3
TRACED = ("Works well, and the battery lasts.", "Bad sound.")
CHECKED = (("Awful",), ("Nice screen. " * 9, "It broke in a week, and nobody answers.", "Love it!"))

Inputs = Callable[..., dict[str, torch.Tensor]]  # from texts to a network's arguments, in order and by ONNX name


def write(network: nn.Module, inputs: Inputs, folder: Path, int8: bool = False, keep_names: bool = False) -> None:
    """Writes model.onnx, once it has given PyTorch's logits for other shapes than it was traced with.

    With keep_names the weights stay as PyTorch names and shapes them, so that they can be read back.
    """
    network, traced = network.cpu().eval(), inputs(*TRACED)
    axes = {name: {0: "batch"} if name == "facts" else {0: "batch", 1: "tokens"} for name in traced}
    with tempfile.TemporaryDirectory(dir=folder) as scratch, torch.no_grad(), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the tracer's doubts, which the check settles
        path = Path(scratch) / FILE
        torch.onnx.export(
            network,
            tuple(traced.values()),
            str(path),
            input_names=list(traced),
            output_names=["logits"],
            dynamic_axes=axes | {"logits": {0: "batch"}},
            opset_version=OPSET,
            do_constant_folding=not keep_names,
            dynamo=False,
        )
        check(path, network, inputs)
        if int8:
            # Seven bits, since eight clip on processors without VNNI.
            quantize_dynamic(path, folder / FILE, ["MatMul"], per_channel=True, reduce_range=True)
        else:
            for part in sorted(Path(scratch).iterdir(), key=lambda p: p == path):  # over 2 GB, weights lie beside it
                part.replace(folder / part.name)


def check(path: Path, network: nn.Module, inputs: Inputs) -> None:
    session = onnxruntime.InferenceSession(path, providers=["CPUExecutionProvider"])
    for texts in CHECKED:
        given = inputs(*texts)
        logits = session.run(None, {i.name: given[i.name].numpy() for i in session.get_inputs()})[0]
        if not (gap := float((torch.from_numpy(logits) - network(*given.values())).abs().max())) < TOLERANCE:
            raise SystemExit(f"the graph's logits are {gap:.3g} off PyTorch's; export this architecture with Optimum")


class Logits(nn.Module):
    def __init__(self, model: Any, names: list[str]) -> None:
        super().__init__()
        self.model, self.names = model, names

    def forward(self, *inputs: torch.Tensor) -> Any:
        return self.model(**dict(zip(self.names, inputs, strict=True))).logits


def export(name: str, folder: Path, labels: list[str] | None, int8: bool) -> None:
    try:
        tokenizer = AutoTokenizer.from_pretrained(name, padding_side="right")
        model, loading = AutoModelForSequenceClassification.from_pretrained(
            name, dtype=torch.float32, attn_implementation="eager", output_loading_info=True
        )
    except (OSError, ValueError) as error:
        raise SystemExit(f"cannot load {name}; give a Hugging Face name or a checkpoint's folder: {error}") from None
    if missing := sorted(loading["missing_keys"]):
        raise SystemExit(f"{name} has no weights for {missing[0]}; choose a checkpoint that was fine-tuned to classify")
    if labels and len(labels) != model.config.num_labels:
        raise SystemExit(f"{name} has {model.config.num_labels} classes; give --labels that many names")
    if labels:
        model.config.id2label, model.config.label2id = dict(enumerate(labels)), {n: i for i, n in enumerate(labels)}
    tokenizer.pad_token = tokenizer.pad_token or tokenizer.eos_token  # as GPT-2 has none
    model.config.pad_token_id = tokenizer.pad_token_id

    def inputs(*texts: str) -> dict[str, torch.Tensor]:
        return dict(tokenizer(list(texts), padding=True, return_tensors="pt"))

    folder.mkdir(parents=True, exist_ok=True)
    write(Logits(model, list(inputs(*TRACED))), inputs, folder, int8)
    model.config.save_pretrained(folder)
    tokenizer.save_pretrained(folder)


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m models.finetune.export", description=__doc__)
    parser.add_argument("model", help="a Hugging Face name or a folder")
    parser.add_argument("--out", type=Path, required=True, help="a new or empty folder")
    parser.add_argument("--labels", type=lambda text: text.split(","), help="rename the classes, in their order")
    parser.add_argument("--int8", action="store_true", help="quantise it: smaller and faster, with other scores")
    args = parser.parse_args(argv)
    if args.out.exists() and (not args.out.is_dir() or any(args.out.iterdir())):
        parser.error(f"{args.out} is in use; give --out a new or empty folder")
    export(args.model, args.out, args.labels, args.int8)
    print(f"wrote {args.out}; serve it with --model {args.out}")


if __name__ == "__main__":
    main()
