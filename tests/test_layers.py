"""Imports point one way, and the library neither parses arguments nor prints."""

import ast

LAYERS = [
    ["errors", "arrays", "option"],
    ["kernel"],
    ["io"],
    ["text"],
    ["lm"],
    ["g2p"],
    ["encoder"],
    ["features", "lang"],
    ["importing"],
    ["density", "lattice"],
    ["search"],
    ["training"],
    ["msp", "plsl", "demiphone", "aligner"],
    ["evaluate"],
    ["adaptation"],
    ["network", "tdnn", "decoding", "alignment"],
    ["recordings"],
    ["models"],
    ["live"],
    ["api"],
    ["review"],
    ["cli"],
    ["__init__"],
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}


def nodes(root):
    for path in (root / "phonemark").rglob("*.py"):
        part = path.relative_to(root / "phonemark").parts[0].removesuffix(".py")
        yield from ((path, part, node) for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imported(node):
    return (
        [node.module]
        if isinstance(node, ast.ImportFrom)
        else [a.name for a in getattr(node, "names", ()) if isinstance(a, ast.alias)]
    )


def test_a_part_imports_only_from_lower_layers(root):
    edges = {
        (part, module.split(".")[1], path.name)
        for path, part, node in nodes(root)
        for module in imported(node)
        if module.startswith("phonemark.")
    }
    assert len(edges) > 100
    assert [edge for edge in edges if edge[0] != edge[1] and RANK[edge[1]] >= RANK[edge[0]]] == []


def test_only_one_module_imports_kaldiio_and_only_cli_prints(root):
    assert {path.name for path, _, node in nodes(root) if "kaldiio" in str(imported(node))} == {"records.py"}
    assert {part for _, part, node in nodes(root) if isinstance(node, ast.Name) and node.id == "print"} == {
        "cli"
    }
