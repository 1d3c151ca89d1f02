"""Trains the reader: the one small network that gives a review's verdict, aspects and complaints."""
