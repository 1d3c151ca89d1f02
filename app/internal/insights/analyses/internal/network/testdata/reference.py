"""Writes reference.json: networkx's PageRank of a seeded graph from reviewers to products. Needs networkx and SciPy."""

import json
import random
from pathlib import Path

import networkx as nx

draw = random.Random(1)
edges = sorted({(user, 40 + int(12 * draw.random() ** 2)) for user in range(40) for _ in range(draw.randint(1, 4))})


def ranks(graph: nx.Graph) -> list[float]:
    graph.add_nodes_from(range(52))
    by_node = nx.pagerank(graph, alpha=0.85, tol=1e-14, max_iter=1000)
    return [by_node[node] for node in range(52)]


reference = {"edges": edges, "directed": ranks(nx.DiGraph(edges)), "undirected": ranks(nx.Graph(edges))}
Path(__file__).with_suffix(".json").write_text(json.dumps(reference) + "\n")
