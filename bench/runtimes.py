"""DistilBERT on each runtime at its best: batches of one length, and a single-threaded stream for each core."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue
from typing import Any

import numpy as np
from transformers import AutoTokenizer

from .workspace import CORES, MAX_TOKENS, Result, Workspace

BATCH_TOKENS = 512  # enough to fill the matrix kernels, and little enough that a batch has almost no padding

# Takes a padded batch's input_ids and attention_mask, and returns its logits. Several threads call it at once.
Forward = Callable[[Any, Any], Any]


def batches(lengths: list[int]) -> list[list[int]]:
    """Groups the rows' numbers, longest first, within the token budget."""
    groups: list[list[int]] = []
    for row in sorted(range(len(lengths)), key=lambda row: -lengths[row]):
        if not groups or (len(groups[-1]) + 1) * lengths[groups[-1][0]] > BATCH_TOKENS:
            groups.append([])
        groups[-1].append(row)
    return groups


def measure(work: Workspace, load: Callable[[], Forward]) -> Result:
    texts, checkpoint, began = work.texts(), work.checkpoint(), time.monotonic()
    tokenizer, forward = AutoTokenizer.from_pretrained(checkpoint), load()

    def classify(some: list[str]) -> list[bool]:
        ids = tokenizer(some, truncation=True, max_length=MAX_TOKENS)["input_ids"]
        negative = np.zeros(len(some), dtype=bool)

        def run(rows: list[int]) -> None:
            padded = np.array([ids[row] + [0] * (len(ids[rows[0]]) - len(ids[row])) for row in rows], dtype=np.int64)
            negative[rows] = forward(padded, (padded != 0).astype(np.int64)).argmax(-1) == 0

        with ThreadPoolExecutor(CORES) as pool:
            list(pool.map(run, batches([len(row) for row in ids])))
        return [bool(n) for n in negative]

    classify(texts[: 4 * CORES])
    loaded = time.monotonic()
    negative = classify(texts)
    return Result(loaded - began, time.monotonic() - loaded, len(texts), negative)


def pytorch(work: Workspace) -> Result:
    import torch
    from transformers import AutoModelForSequenceClassification

    def load() -> Forward:
        torch.set_num_threads(1)
        model = AutoModelForSequenceClassification.from_pretrained(work.checkpoint()).eval()

        def forward(ids: Any, mask: Any) -> Any:
            with torch.inference_mode():
                return model(torch.from_numpy(ids), torch.from_numpy(mask)).logits.numpy()

        return forward

    return measure(work, load)


def exported(work: Workspace) -> Path:
    from optimum.exporters.onnx import main_export

    return work.made("onnx", lambda out: main_export(str(work.checkpoint()), out, task="text-classification"))


def optimum(work: Workspace) -> Result:
    """Optimum's graph fusions, and then dynamic quantisation, with 7-bit weights where 8 would saturate."""
    import onnx
    import onnxruntime
    from onnxruntime.quantization import quantize_dynamic
    from optimum.onnxruntime import ORTModelForSequenceClassification, ORTOptimizer
    from optimum.onnxruntime.configuration import AutoOptimizationConfig

    name = "model_quantized.onnx"

    def quantise(out: Path) -> None:
        ORTOptimizer.from_pretrained(exported(work), ["model.onnx"]).optimize(AutoOptimizationConfig.O2(), out)
        # ORTQuantizer cannot be told the type of a fused operator's output, and fails for want of it.
        narrow, types = "vnni" not in Path("/proc/cpuinfo").read_text(), {"DefaultTensorType": onnx.TensorProto.FLOAT}
        quantize_dynamic(
            out / "model_optimized.onnx", out / name, per_channel=True, reduce_range=narrow, extra_options=types
        )

    folder = work.made("optimum", quantise)

    def load() -> Forward:
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = 1
        model = ORTModelForSequenceClassification.from_pretrained(folder, file_name=name, session_options=options)
        return lambda ids, mask: model(input_ids=ids, attention_mask=mask).logits

    return measure(work, load)


def openvino(work: Workspace) -> Result:
    """NNCF's static quantisation for transformers, calibrated on training reviews, under the throughput hint."""
    import nncf
    import openvino as ov

    def quantise(out: Path) -> None:
        tokenizer = AutoTokenizer.from_pretrained(work.checkpoint())
        texts = [row["cleaned"] for row in work.training()[:100]]
        rows = nncf.Dataset([dict(tokenizer(t, truncation=True, max_length=128, return_tensors="np")) for t in texts])
        model = ov.convert_model(exported(work) / "model.onnx")
        quantised = nncf.quantize(model, rows, model_type=nncf.ModelType.TRANSFORMER, subset_size=len(texts))
        ov.save_model(quantised, out / "model.xml")

    folder = work.made("openvino", quantise)

    def load() -> Forward:
        model = ov.compile_model(folder / "model.xml", "CPU", {"PERFORMANCE_HINT": "THROUGHPUT", "NUM_STREAMS": CORES})
        idle: SimpleQueue[Any] = SimpleQueue()
        for _ in range(CORES):
            idle.put(model.create_infer_request())

        def forward(ids: Any, mask: Any) -> Any:
            request = idle.get()
            request.start_async({"input_ids": ids, "attention_mask": mask})
            request.wait()
            logits = request.get_output_tensor().data.copy()
            idle.put(request)
            return logits

        return forward

    return measure(work, load)


def ctranslate2(work: Workspace) -> Result:
    """It runs the encoder alone, so the head is two products in NumPy."""
    import ctranslate2 as ct2
    from safetensors.numpy import load_file

    def convert(out: Path) -> None:
        ct2.converters.TransformersConverter(str(work.checkpoint())).convert(str(out), quantization="int8", force=True)

    folder = work.made("ctranslate2", convert)

    def load() -> Forward:
        encoder = ct2.Encoder(str(folder), compute_type="int8", inter_threads=CORES, intra_threads=1)
        head = {k: v for k, v in load_file(work.checkpoint() / "model.safetensors").items() if "classifier" in k}

        def forward(ids: Any, mask: Any) -> Any:
            rows = [row[:length].tolist() for row, length in zip(ids, mask.sum(1), strict=True)]
            first = np.array(encoder.forward_batch(rows).last_hidden_state)[:, 0]
            hidden = np.maximum(first @ head["pre_classifier.weight"].T + head["pre_classifier.bias"], 0)
            return hidden @ head["classifier.weight"].T + head["classifier.bias"]

        return forward

    return measure(work, load)
