"""Draws mutants: copies of a source file with one small fault, made by cosmic-ray's operators."""

import difflib
import random
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import parso
from cosmic_ray.ast import ast_nodes
from cosmic_ray.operators.provider import OperatorProvider

# An operator is swapped only within its family. `a >> b` for `a + b` raises a TypeError, which any test would catch.
FAMILIES = (
    {"Add", "Sub", "Mul", "Div"},
    {"Mul", "Div", "FloorDiv", "Mod", "Pow"},
    {"BitAnd", "BitOr"},
    {"Eq", "NotEq", "Lt", "LtE", "Gt", "GtE"},
    {"Is", "IsNot"},
    {"USub", "UAdd"},
)
# These two need the name of a variable to work on.
UNUSED_OPERATORS = ("VariableReplacer", "VariableInserter")


class Mutant(NamedTuple):
    path: str
    line: int
    source: str
    diff: str


def draw(root: Path, paths, count, seed):
    """`count` mutants of the files. Every place in the code is equally likely, however many faults it can take."""
    chance = random.Random(seed)
    operators = _operators()
    sources = {path: (root / path).read_text() for path in sorted(paths)}
    places = [
        (path, number, node)
        for path, source in sources.items()
        for number, node in enumerate(ast_nodes(parso.parse(source)))
    ]
    chance.shuffle(places)
    mutants = []
    for path, number, node in places:
        if len(mutants) == count:
            break
        faults = [
            (operator, index, start[0])
            for operator in operators
            for index, (start, _) in enumerate(operator.mutation_positions(node))
        ]
        if faults and not _is_annotation(node):
            operator, index, line = chance.choice(faults)
            mutated = _mutate(sources[path], number, operator, index)
            with suppress(SyntaxError):  # as when the stars of `{**a}` are taken for a power
                compile(mutated, path, "exec")
                mutants.append(Mutant(path, line, mutated, _changed_lines(sources[path], mutated)))
    return mutants


def _operators():
    provider = OperatorProvider()
    return [provider[name]() for name in provider if name not in UNUSED_OPERATORS and _keeps_family(name)]


def _keeps_family(name):
    """A swap is named like ReplaceBinaryOperator_Add_Sub, and a deletion like ReplaceUnaryOperator_Delete_Not."""
    _, *swapped = name.split("_")
    return not swapped or "Delete" in swapped or any(set(swapped) <= family for family in FAMILIES)


def _is_annotation(node):
    """Whether the node is part of a type annotation, which changes no result."""
    while node.parent:
        before = node.get_previous_sibling()
        if before == "->" or (before == ":" and node.parent.type in ("annassign", "tfpdef")):
            return True
        node = node.parent
    return False


def _mutate(source, number, operator, index):
    tree = parso.parse(source)
    node = list(ast_nodes(tree))[number]
    siblings = node.parent.children
    position = next(position for position, sibling in enumerate(siblings) if sibling is node)
    mutated = operator.mutate(node, index)
    if node.type == "number":  # cosmic-ray drops the line break before a number that starts a line
        mutated.prefix, mutated.value = node.prefix, mutated.value.strip()
    siblings[position : position + 1] = [] if mutated is None else [mutated]
    return tree.get_code()


def _changed_lines(before, after):
    lines = difflib.unified_diff(before.splitlines(), after.splitlines(), n=0, lineterm="")
    return "\n".join(f"{line[0]} {line[1:].strip()}" for line in list(lines)[2:] if not line.startswith("@@"))
