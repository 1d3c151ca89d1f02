"""The published design: PySpark's predict_batch_udf over PyTorch, in padded batches of 32."""

import os
import sys
import time
from collections.abc import Callable
from typing import Any

from .workspace import CORES, MAX_TOKENS, Result, Workspace

REVIEWS = 256  # the whole sample would take a quarter of an hour


def spark(work: Workspace) -> Result:
    checkpoint, texts = str(work.checkpoint()), work.texts()[:REVIEWS]
    os.environ.update(PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1")
    began = time.monotonic()
    from pyspark.ml.functions import predict_batch_udf
    from pyspark.sql import SparkSession
    from pyspark.sql.types import IntegerType

    def load() -> Callable[[Any], Any]:
        import torch
        from transformers import AutoModelForSequenceClassification, AutoTokenizer

        torch.set_num_threads(1)  # Spark runs a task on each core
        tokenizer = AutoTokenizer.from_pretrained(checkpoint)
        model = AutoModelForSequenceClassification.from_pretrained(checkpoint).eval()

        def predict(batch: Any) -> Any:
            inputs = tokenizer(
                batch.tolist(), padding=True, truncation=True, max_length=MAX_TOKENS, return_tensors="pt"
            )
            with torch.inference_mode():
                return model(**inputs).logits.argmax(-1).int().numpy()

        return predict

    session = SparkSession.builder.master(f"local[{CORES}]").config("spark.ui.enabled", "false").getOrCreate()
    class_of = predict_batch_udf(load, return_type=IntegerType(), batch_size=32)

    def classify(some: list[str]) -> list[bool]:
        frame = session.createDataFrame([(text,) for text in some], "text string")
        return [row[0] == 0 for row in frame.select(class_of("text")).collect()]

    classify(["good"] * 4 * CORES)  # each worker loads the model, and keeps it
    loaded = time.monotonic()
    negative = classify(texts)
    result = Result(loaded - began, time.monotonic() - loaded, len(texts), negative)
    session.stop()
    return result
