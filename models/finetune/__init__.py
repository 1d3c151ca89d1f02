"""Fine-tunes a Hugging Face checkpoint on a folder that `sentistream dataset` wrote."""
