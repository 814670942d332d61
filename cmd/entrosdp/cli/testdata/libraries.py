"""Saves random models and graphs as their libraries do, and checks what entrosdp makes of the files.

The first argument is the command. The files go into the working directory.
"""

import csv
import json
import lzma
import math
import random
import subprocess
import sys
from pathlib import Path

import dimod
import networkx as nx
import numpy as np
import pandas as pd
import scipy.sparse as sp
from dimod.serialization import coo

chance = random.Random(1)


def run(*words):
    done = subprocess.run([sys.argv[1], *words, "--json"], capture_output=True, text=True, check=False)
    assert done.returncode == 0, (words, done.stderr)
    return json.loads(done.stdout)


def solve(command, path, *flags):
    """Returns the result and the solution, once verify has confirmed them from the files alone."""
    result = run(command, path, "--out", "s.csv", "--certificate", "c.json", *flags)
    checked = run("verify", path, "--solution", "s.csv", "--certificate", "c.json")
    key = {"maxcut": "cut", "qubo": "value", "ising": "energy"}[command]
    assert checked[key] == result[key], (path, result, checked)
    assert checked["optimal"], (path, checked)
    with open("s.csv", newline="") as file:
        rows = list(csv.reader(file))[1:]
    return result[key], result["best_bound"], {name: int(value) for name, value in rows}


def check_model(bqm, path, *flags, offset=True):
    command = "ising" if bqm.vartype is dimod.SPIN else "qubo"
    value, bound, solution = solve(command, path, *flags)
    lost = 0 if offset else bqm.offset
    energy = bqm.energy({v: solution[str(v)] for v in bqm.variables}) - lost
    lowest = dimod.ExactSolver().sample(bqm).first.energy - lost
    for other in energy, lowest, bound:
        assert math.isclose(value, other, abs_tol=1e-7), (path, Path(path).read_bytes(), value, other)


def random_model(vartype, labels):
    def bias():
        return round(chance.gauss(0, 3), 4)  # COO keeps six decimals

    pairs = [(u, v) for u in labels for v in labels if u != v and chance.random() < 0.3]
    return dimod.BQM({v: bias() for v in labels}, {pair: bias() for pair in pairs}, bias(), vartype)


def check_dimod(vartype, n):
    bqm = random_model(vartype, chance.sample(range(20), n))
    Path("m.coo").write_text(coo.dumps(bqm, vartype_header=True))
    check_model(bqm, "m.coo", offset=False)
    Path("bare.coo").write_text(coo.dumps(bqm))
    check_model(bqm, "bare.coo", *(["--pairs", "once"] if vartype is dimod.BINARY else []), offset=False)
    for labels in range(n), [f"x[{i}], é" for i in range(n)], [(i // 3, ["a", "b", 7][i % 3]) for i in range(n)]:
        bqm = random_model(vartype, list(labels))
        Path("m.json").write_text(json.dumps(bqm.to_serializable()))
        check_model(bqm, "m.json")
        Path("m.txt").write_text(str(bqm.to_ising() if vartype is dimod.SPIN else bqm.to_qubo()))
        check_model(bqm, "m.txt")
    if vartype is dimod.BINARY:
        bqm = random_model(vartype, [f"x{i}" for i in range(n)])
        Path("m.lp").write_text(dimod.lp.dumps(dimod.ConstrainedQuadraticModel.from_bqm(bqm)))
        check_model(bqm, "m.lp")
        Path("m.xz").write_bytes(lzma.compress(Path("m.lp").read_bytes()))
        check_model(bqm, "m.xz")


def check_matrices(n):
    q = np.array([[chance.gauss(0, 1) for _ in range(n)] for _ in range(n)])
    bqm = dimod.BQM(q, dimod.BINARY)
    np.savetxt("q.txt", q)
    check_model(bqm, "q.txt")
    for index in True, False:
        pd.DataFrame(q).to_csv("q.csv", index=index)
        check_model(bqm, "q.csv")
    sp.save_npz("q.npz", sp.bsr_matrix(q, blocksize=(1, n) if n % 2 else (2, 2)))
    check_model(bqm, "q.npz")
    names = [f"item {i}" for i in range(n)]
    pd.DataFrame(q, names, names)[chance.sample(names, n)].to_csv("q.csv")
    check_model(bqm.relabel_variables(dict(enumerate(names)), inplace=False), "q.csv")


def check_graph(graph, path, *flags):
    cut, _, sides = solve("maxcut", path, *flags)
    true_cut = nx.cut_size(graph, [v for v in graph if sides[str(v)]], weight="weight")
    assert math.isclose(cut, true_cut, abs_tol=1e-9), (Path(path).read_text(), cut, true_cut)
    assert len(sides) == len(graph), Path(path).read_text()


def check_networkx(names, weighted):
    shape = nx.connected_watts_strogatz_graph(len(names), min(4, len(names) - 1), 0.5, seed=chance)
    graph = nx.relabel_nodes(shape, dict(enumerate(names)))
    for _, _, data in graph.edges(data=True) if weighted else ():
        data["weight"] = chance.gauss(1, 1)
    plain = not any(" " in str(name) for name in names)
    if plain or isinstance(names[0], tuple):
        for write in nx.write_edgelist, nx.write_weighted_edgelist:
            write(graph, "g.txt")
            check_graph(graph, "g.txt")
    if plain and not weighted:
        nx.write_adjlist(graph, "g.adj")
        check_graph(graph, "g.adj")
    if not isinstance(names[0], tuple):
        nx.write_gml(graph, "g.gml")
        check_graph(graph, "g.gml", "--names")
        nx.to_pandas_adjacency(graph).to_csv("g.csv")
        check_graph(graph, "g.csv")
    nx.write_graphml(graph, "g.xml")
    check_graph(graph, "g.xml")
    for edges in "links", "edges":
        Path("g.json").write_text(json.dumps(nx.node_link_data(graph, edges=edges)))
        check_graph(graph, "g.json")
    for index in True, False:
        nx.to_pandas_edgelist(graph).to_csv("g.csv", index=index)
        check_graph(graph, "g.csv")


for size in 3, 4, 12:
    check_matrices(size)
    for kind in dimod.BINARY, dimod.SPIN:
        check_dimod(kind, size)
    for has_weights in False, True:
        check_networkx(chance.sample(range(size), size), has_weights)
        check_networkx([f"n{i}" for i in range(size)], has_weights)
        check_networkx([f"São Paulo, {i}" for i in range(size)], has_weights)
        check_networkx([(i // 3, i % 3) for i in range(size)], has_weights)
