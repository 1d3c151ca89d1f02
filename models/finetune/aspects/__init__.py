"""Trains the aspect tagger: a transformer learns from labelled sentences, and then teaches a small network."""
