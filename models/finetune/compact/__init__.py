"""Trains a compact network: the small convolutional classifier that is the cascade's second stage."""
