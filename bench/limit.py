"""The rate that one core would reach if it did nothing but DistilBERT's 8-bit products."""

import subprocess
from pathlib import Path

from transformers import AutoTokenizer

from .workspace import MAX_TOKENS, Result, Workspace

# Five whole layers, and the last one's keys and values: two operations for each weight that every token meets.
OPERATIONS_A_TOKEN = 2 * (5 * 12 + 2) * 768 * 768


def int8_limit(work: Workspace) -> Result:
    program, texts = work.folder / "int8_limit", work.texts()
    subprocess.run(["cc", "-O2", "-march=native", "-o", program, Path(__file__).with_name("int8_limit.c")], check=True)
    operations_a_second = float(subprocess.run([program], check=True, capture_output=True).stdout)
    rows = AutoTokenizer.from_pretrained(work.checkpoint())(texts, truncation=True, max_length=MAX_TOKENS)["input_ids"]
    return Result(0, sum(map(len, rows)) * OPERATIONS_A_TOKEN / operations_a_second, len(texts), [])
