"""Trains a Hugging Face checkpoint or a BiLSTM on a folder that `sentistream dataset` wrote."""
