"""Trains a Hugging Face checkpoint or a BiLSTM on a folder that `sentistream dataset` wrote."""

import os

os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # ONNX Runtime reads it as it is imported
