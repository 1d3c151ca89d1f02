"""Measures sentistream against its peers, on the same reviews and cores. docs/performance.md has the results."""
