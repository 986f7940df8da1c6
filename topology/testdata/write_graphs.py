"""Write random graphs as networkx, SciPy, NumPy and pandas do.

Usage: write_graphs.py FOLDER SEED

Each line of the output describes a file, and the graph that it holds.
"""

import json
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import scipy.io
import scipy.sparse


def node_link(g, path):
    Path(path).write_text(json.dumps(nx.node_link_data(g), indent=1))


def market(**options):
    return lambda g, path: scipy.io.mmwrite(path, scipy.sparse.coo_matrix(nx.to_numpy_array(g)), **options)


def edge_frame(**options):
    return lambda g, path: nx.to_pandas_edgelist(g).to_csv(path, **options)


def adjacency_frame(**options):
    return lambda g, path: nx.to_pandas_adjacency(g).to_csv(path, **options)


# A file lists its nodes, has only the names in its edges, or counts the nodes from 0 or 1.
WRITERS = {
    "gml": ("listed", nx.write_gml),
    "graphml": ("listed", nx.write_graphml),
    "graphml.gz": ("listed", nx.write_graphml),
    "both-ways.graphml": ("listed", lambda g, path: nx.write_graphml(g.to_directed(), path)),
    "multi.gml": ("listed", lambda g, path: nx.write_gml(nx.MultiGraph(g), path)),
    "gexf": ("listed", nx.write_gexf),
    "json": ("listed", node_link),
    "adjacency.csv": ("listed", adjacency_frame()),
    "adjacency-no-index.csv": ("listed", adjacency_frame(index=False)),
    "adjacency-german.csv": ("listed", adjacency_frame(sep=";", decimal=",", encoding="cp1252")),
    "edgelist.tsv": ("edges", lambda g, path: nx.write_edgelist(g, path, delimiter="\t")),
    "weighted.csv": ("edges", lambda g, path: nx.write_weighted_edgelist(g, path, delimiter=",")),
    "edges.csv": ("edges", edge_frame()),
    "edges-no-index.csv": ("edges", edge_frame(index=False)),
    "edges-spaces.txt": ("edges", edge_frame(index=False, sep=" ")),
    "edges-utf16.csv": ("edges", edge_frame(sep=";", decimal=",", encoding="utf-16")),
    "pairs.csv": ("edges", lambda g, path: pd.DataFrame(list(g.edges)).to_csv(path)),
    "pairs-bare.csv": ("edges", lambda g, path: pd.DataFrame(list(g.edges)).to_csv(path, header=False, index=False)),
    "pairs-index.csv": ("edges", lambda g, path: pd.DataFrame(list(g.edges)).to_csv(path, header=False)),
    "savetxt.txt": (0, lambda g, path: np.savetxt(path, nx.to_numpy_array(g))),
    "sparse.mtx": (1, market()),
    "general.mtx": (1, market(symmetry="general")),
    "pattern.mtx": (1, market(field="pattern")),
    "dense.mtx": (1, lambda g, path: scipy.io.mmwrite(path, nx.to_numpy_array(g))),
}
WITHOUT_SPACES = {"edgelist": ("edges", nx.write_edgelist), "adjlist": ("listed", nx.write_adjlist)}

NAMINGS = {
    "numbers": lambda i: i,
    "gaps": lambda i: 1000 - 7 * i,
    "words": lambda i: f"s{i}",
    "places": lambda i: f"Zürich & Co {i}",
}


def main(folder, seed):
    rng = np.random.default_rng(seed)
    for naming, name in NAMINGS.items():
        for weighted in (False, True):
            g = nx.connected_watts_strogatz_graph(int(rng.integers(5, 30)), 4, 0.5, seed=seed)
            g = nx.relabel_nodes(g, name)
            if weighted:
                nx.set_edge_attributes(g, {e: float(rng.uniform(0.1, 9)) for e in g.edges}, "weight")
            for suffix, (nodes, write) in (WRITERS if naming == "places" else WRITERS | WITHOUT_SPACES).items():
                path = f"{folder}/{naming}-{weighted}.{suffix}"
                write(g, path)
                held = nx.convert_node_labels_to_integers(g, nodes) if nodes in (0, 1) else g
                order = list(held)
                if nodes == "edges":
                    order = list(dict.fromkeys(node for edge in held.edges for node in edge))
                    order = sorted(order) if naming in ("numbers", "gaps") else order
                edges = [[order.index(u), order.index(v)] for u, v in held.edges]
                print(json.dumps({"Path": path, "Names": [str(node) for node in order], "Edges": edges}))


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
