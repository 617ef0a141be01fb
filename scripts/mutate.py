"""Put faults into the code that decides a verdict, an interval or a warning, and count those that the tests catch.

Run it as `make mutate`. mutate.toml lists the modules and their tests. mutmut leaves decorated functions and constants
alone, and those hold most rules and thresholds, so it works on a rewritten copy.
"""

import argparse
import ast
import importlib
import json
import os
import re
import shutil
import subprocess
import sys
import tomllib
from configparser import ConfigParser
from pathlib import Path

PLAN = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
# These mostly raise an error at once, or repeat another mutant, and would flatter the score.
UNUSED_MUTATIONS = ["argument", "assignment", "lambda", "string.lower", "string.upper"]


class Rewriter(ast.NodeTransformer):
    """Exposes a module's decorated functions and constants to mutmut, and hides its sentences. It behaves as before."""

    def __init__(self, constants: dict[str, float], functions: list[str]) -> None:
        self.constants, self.functions = constants, functions
        self.sentences: list[str] = []

    def visit_FunctionDef(self, node: ast.FunctionDef) -> list[ast.stmt]:
        if self.functions and node.name not in self.functions:
            # mutmut passes over a decorated function.
            node.decorator_list.append(ast.parse("lambda hidden: hidden", mode="eval").body)
            return [node]
        decorators, node.decorator_list = [ast.unparse(each) for each in reversed(node.decorator_list)], []
        # The functions inside a chosen one are part of it.
        chosen, self.functions = self.functions, []
        self.generic_visit(node)
        self.functions = chosen
        # A cache would be filled before the fault is put in.
        kept = [each for each in decorators if each.partition("(")[0] not in ("cache", "lru_cache")]
        return [node, *(ast.parse(f"{node.name} = {each}({node.name})").body[0] for each in kept)]

    def visit_Name(self, node: ast.Name) -> ast.expr:
        """mutmut turns each 1 into a 2, which doubles the constant in one mutant and halves it in another."""
        if node.id not in self.constants or not isinstance(node.ctx, ast.Load):
            return node
        divide = "__floordiv__" if isinstance(self.constants[node.id], int) else "__truediv__"
        return ast.parse(f"{node.id}.__mul__(1).{divide}(1)", mode="eval").body

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        """Text with a space is wording, and moves out of the function. Codes and keys stay."""
        if not isinstance(node.value, str) or " " not in node.value:
            return node
        self.sentences.append(f"_text_{len(self.sentences)} = {node.value!r}")
        return ast.Name(f"_text_{len(self.sentences) - 1}")

    def visit_JoinedStr(self, node: ast.JoinedStr) -> ast.expr:
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                part.value = self.visit(part.value)
        return node

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        is_docstring = isinstance(node.value, ast.Constant)
        return node if is_docstring else self.generic_visit(node)


def rewritten(path: Path, functions: list[str]) -> str:
    names = vars(importlib.import_module(".".join(path.with_suffix("").parts)))
    constants = {name: value for name, value in names.items() if name.isupper() and type(value) in (int, float)}
    rewriter, tree = Rewriter(constants, functions), ast.parse(path.read_text("utf-8"))
    if unknown := set(functions) - {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}:
        sys.exit(f"mutate.toml names {', '.join(sorted(unknown))}, which {path} does not define.")
    text = ast.unparse(rewriter.visit(tree))
    return "\n".join([*rewriter.sentences, text, ""])


def files(pattern: str, names: dict[str, str]) -> dict[str, list[str]]:
    """Each file, with the words that follow its colon."""
    entries = [(folder, *re.split("[:,]", entry)) for folder in names for entry in names[folder].split()]
    return {pattern.format(folder, name): words for folder, name, *words in entries}


def make_copy(group: str, copy: Path) -> None:
    modules = files("methodkit/{}/{}.py", PLAN["groups"][group]["modules"])
    tests = files("tests/{}/test_{}.py", PLAN["groups"][group]["tests"])
    wanted = [f"(not {Path(file).name} or {' or '.join(words)})" for file, words in tests.items() if words]
    wanted += [f"not {word}" for word in PLAN["left_out"].split()]
    shutil.rmtree(copy, ignore_errors=True)
    for folder in "methodkit", "tests":
        shutil.copytree(folder, copy / folder, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy("pyproject.toml", copy)
    for module, functions in modules.items():
        (copy / module).write_text(rewritten(Path(module), functions), "utf-8")
    lists = {
        "source_paths": ["methodkit"],
        "only_mutate": modules,
        "disable_mutation_types": UNUSED_MUTATIONS,
        "pytest_add_cli_args": ["--assert=plain", "--tb=no", "-p", "no:cacheprovider"],
        "pytest_add_cli_args_test_selection": [*tests, "-k", " and ".join(wanted)],
    }
    settings = ConfigParser()
    # Some faults make a loop endless, and mutmut would wait 15 times as long as the tests take.
    lists["timeout_multiplier"] = ["4"]
    settings["mutmut"] = {name: "\n".join(values) for name, values in lists.items()}
    with (copy / "setup.cfg").open("w", encoding="utf-8") as file:
        settings.write(file)


def caught_and_total(group: str, jobs: int) -> tuple[int, int]:
    copy = Path("_build/mutants", group)
    make_copy(group, copy)
    # Each mutant starts pytest afresh, and loading its plugins would take longer than most of the tests.
    environment = os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}
    for command in ["run", f"--max-children={jobs}"], ["export-cicd-stats"]:
        subprocess.run([sys.executable, "-m", "mutmut", *command], cwd=copy, env=environment, check=True)
    counts = json.loads((copy / "mutants/mutmut-cicd-stats.json").read_text("utf-8"))
    # A busy machine can cause a timeout, so only a failed test counts as a catch.
    return counts["killed"], counts["total"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--groups", nargs="+", choices=PLAN["groups"], default=PLAN["groups"])
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    options = parser.parse_args()
    scores = {group: caught_and_total(group, options.jobs) for group in options.groups}
    scores["in all"] = tuple(map(sum, zip(*scores.values(), strict=True)))
    for name, (caught, total) in scores.items():
        print(f"{name:12} {caught:5} of {total:5} mutants caught ({caught / total:.0%})")
    print("To read the others, run `mutmut browse` in _build/mutants/GROUP.")
