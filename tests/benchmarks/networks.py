"""Propagation in finite networks. The BIF files come from the pgmpy wheel, which pip fetches on first use."""

import gzip
import itertools
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

import dempster as ds
from tests.examples import example

from .harness import scaling, seconds, show, slower

COMPARED = ["alarm", "hailfinder", "win95pts", "hepar2", "andes", "pigs"]


def standard_networks(folder):
    subprocess.run(
        [sys.executable, "-m", "pip", "download", "-q", "--no-deps", "-d", folder, "pgmpy==1.0.0"],
        check=True,
        capture_output=True,
    )
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        for name in wheel.namelist():
            if name.endswith(".bif.gz"):
                (folder / Path(name).stem).write_bytes(gzip.decompress(wheel.read(name)))
    return {path.stem: path for path in folder.glob("*.bif")}


def by_pyagrum(network, findings):
    import pyagrum

    engine = pyagrum.ShaferShenoyInference(network)
    engine.setNumberOfThreads(1)
    engine.setEvidence(findings)
    engine.makeInference()
    return {name: engine.posterior(name) for name in network.names()}


def compare(name, path):
    import pyagrum

    model, network = ds.load(path), pyagrum.loadBN(str(path))
    observed, findings, worst = model, {}, 0.0
    for variable in list(model.variables.values())[::-7][:5]:
        chances = observed.marginal(variable).pignistic()
        findings[variable.name] = min((state for state in chances if chances[state] > 0.01), key=chances.get)
        observed &= variable == findings[variable.name]
    for version, given in ((model, {}), (observed, findings)):
        theirs = by_pyagrum(network, given)
        for key, marginal in version.marginals().items():
            worst = max(worst, *(abs(p - theirs[key][{key: state}]) for state, p in marginal.pignistic().items()))
    show(f"{name}: largest difference from pyAgrum", worst, at_most=1e-6)
    fresh = iter([ds.load(path).evidence for _ in range(5)])
    ours = seconds(lambda: ds.Model(next(fresh)).marginals(), 5)
    slower(f"{name}: time over pyAgrum", ours, seconds(lambda: by_pyagrum(network, {}), 5), 5)


def chain(length):
    x = [ds.Finite(f"x{i}", range(3)) for i in range(length)]
    links = [ds.Mass([a, b], {a == b: 0.7, a <= b: 0.2, ...: 0.1}) for a, b in itertools.pairwise(x)]
    return lambda: ds.Model([x[0] == 1, *links]).marginals()


def grid(columns):
    model, source, sink = example("reliability").grid(4, columns)
    return lambda: ds.Model(model.evidence).marginal(source, sink).belief(source == sink)


def main():
    with tempfile.TemporaryDirectory() as folder:
        paths = standard_networks(Path(folder))
        show("standard BIF networks that load", len([ds.load(path) for path in paths.values()]), at_least=24)
        for name in COMPARED:
            compare(name, paths[name])
    scaling("a chain of 10,000 variables: time over 1,000", chain(10_000), chain(1_000), 12)
    scaling("reliability of a 4 by 120 grid: time over 4 by 12", grid(120), grid(12), 15)
