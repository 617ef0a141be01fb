"""The command line. It reads its arguments before it imports anything slow, so that help and mistakes come at once."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from methodkit import __version__
from methodkit._base.errors import InputError, MethodkitError, printable, unknown_name
from methodkit._frontends.progress import Progress
from methodkit._models.dependence.kinds import KINDS

_FAILED, _BAD_INPUT, _INTERRUPTED = 1, 2, 130
_READING: dict[str, dict[str, Any]] = {
    "encoding": {"metavar": "NAME", "help": "the text's encoding, such as cp1251"},
    "sep": {"metavar": "CHAR", "help": "what separates the columns, such as ';' or tab"},
    "decimal": {"metavar": "CHAR", "help": "the decimal mark"},
    "thousands": {"metavar": "CHAR", "help": "the thousands separator"},
    "header": {"metavar": "ROW", "type": int, "help": "the row with the column names, counted from 1"},
    "sheet": {"help": "an Excel sheet's name, or its number counted from 1"},
    "missing": {"metavar": "WORD", "action": "append", "help": "a word or number that means missing; may be repeated"},
    "text": {"metavar": "COLUMN", "action": "append", "help": "a column to keep as text; may be repeated"},
}
_POSITIONAL = ("command", "file", "formulas", "names")
_BOTH = {"clusters": "{},{}", "absorb": "{} + {}"}
_EPILOGUE = """example:
  methodkit compare wages.csv "wage ~ experience + [school ~ distance]" --report wages.html

A formula is run as Python code, so use only formulas that you trust."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See '{self.prog} --help'.")


class _LastCounts(argparse.Action):
    """As usual the last value wins, which scripts rely on. But someone who repeats such an option may mean both."""

    def __call__(self, parser: Any, options: argparse.Namespace, value: Any, flag: str | None = None) -> None:
        if (earlier := getattr(options, self.dest)) not in (None, value):
            both = _BOTH.get(self.dest, "").format(earlier, value)
            advice = f' For both, write {flag} "{both}".' if both else ""
            _say(f"Warning: {flag} '{value}' replaces {flag} '{earlier}'.{advice}")
        setattr(options, self.dest, value)


def _parser() -> _Parser:
    # An abbreviation that works today would break when a later release adds an option.
    top = _Parser(prog="methodkit", description="Bayesian methods for endogenous regressors.", allow_abbrev=False)
    top.add_argument("--version", action="version", version=f"methodkit {__version__}")
    commands = top.add_subparsers(dest="command", required=True)
    _add_compare(commands)
    _add_replicate(commands)
    return top


def _add_compare(commands: Any) -> None:
    command = commands.add_parser(
        "compare",
        help="run every method that applies to a regression, side by side",
        description="Run every method that applies to a regression, and print the answer.",
        epilog=_EPILOGUE,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    add = command.add_argument
    add("file", metavar="FILE", help="a CSV, Excel, Stata, SPSS, SAS, R, Parquet or Feather file")
    add(
        "formulas",
        metavar="FORMULA",
        nargs="+",
        help='in quotes: "y ~ control + [suspect ~ instrument]", or "y ~ [suspect]"; several make one table',
    )
    for name, kind in KINDS.items():
        add(f"--{name}", metavar=kind.metavar, action=_LastCounts, help=kind.help)
    add("--weights", metavar="COLUMN", action=_LastCounts, help="the column of sampling or precision weights")
    add("--absorb", metavar="TERMS", action=_LastCounts, help='fixed effects to take out, such as "id + year"')
    add("--methods", metavar="KEYS", help="the methods to run, such as ols,tsls,bayes_factor (default all)")
    add("--seed", metavar="N", type=int, default=0, help="for the random draws (default 0)")
    add("--level", type=float, default=0.95, help="the intervals' coverage (default 0.95)")
    add("--method", default="mcmc", help="mcmc (default), or laplace, which skips the sampler and its checks")
    add("--lam", metavar=("LOW", "HIGH"), nargs=2, type=float, help="a uniform ridge prior on λ = bias / effect")
    rho_help = "a uniform belief about corr(suspect, error); with it the posteriors need no instrument"
    add("--rho", metavar=("LOW", "HIGH"), nargs=2, type=float, help=rho_help)
    add("--tolerance", metavar="X", type=float, help="also give the probability that OLS is off by more than X")
    add("--placebo", action="store_true", help="also check the test on simulated outcomes for this design")
    add("--full", action="store_true", help="print every row and note, and not only the answer")
    add("--json", action="store_true", help="print one JSON object instead of the tables")
    add("--report", metavar="OUT.html", help="also write a self-contained HTML report")
    add("--table", metavar="OUT.tex", help="also write the table of the formulas, as .tex, .html, .md or .csv")
    reading = command.add_argument_group("reading the file", "Found from its contents, unless a message asks for one.")
    for name, settings in _READING.items():
        reading.add_argument(f"--{name}", **settings)


def _folder(text: str) -> Path:
    return Path(text).expanduser()


def _add_replicate(commands: Any) -> None:
    text = "Rerun the papers' tables and the race, and write them as CSV files."
    status = "The exit status is 1 if a table has drifted or a difference has no account, and 2 for a bad argument."
    add = commands.add_parser("replicate", help=text, description=text, epilog=status, allow_abbrev=False).add_argument
    names_help = "a table, a paper's module, or race for the calibration tables; by default all, which takes hours"
    add("names", nargs="*", metavar="NAME", help=names_help)
    add("--output", type=_folder, metavar="DIR", help="by default replications/; with --check, the packaged tables")
    add("--jobs", type=int, metavar="N", help="processes; by default one a core")
    add("--list", action="store_true", help="list the tables, and run nothing")
    add("--check", action="store_true", help="recompute a few cells of each table, and write nothing")
    add("--fresh", action="store_true", help="discard what an interrupted run left")
    add("--checkpoints", type=_folder, metavar="DIR", help="for unfinished work; by default .checkpoints in the output")


def _parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    options, extra = _parser().parse_known_args(arguments)
    for word in extra:
        if word.startswith("--"):
            known = [f"--{name}" for name in (*vars(options), "help") if name not in _POSITIONAL]
            raise unknown_name("option", word.partition("=")[0], known)
    if options.command == "compare":
        # A formula may follow an option. The words of one that was not quoted arrive as formulas too.
        options.formulas += extra
        is_split = options.formulas[1:] and not all("~" in formula.strip("~") for formula in options.formulas)
        extra = options.formulas[1:] if is_split else []
    if extra:
        comma = ", and a comma between two clusters" if getattr(options, "clusters", None) else ""
        raise InputError(f"Unexpected '{' '.join(extra)}'. Put the whole formula in quotes{comma}.")
    return options


def _say(message: str) -> None:
    print(f"methodkit: {printable(message)}", file=sys.stderr)


def _complain(message: str, status: int) -> int:
    _say(message)
    return status


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    if hasattr(sys.stdout, "reconfigure"):
        # A pipe on Windows has a code page without Greek letters.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        options = _parse(arguments)
        if options.command == "replicate":
            from methodkit._studies.replications.command import replicate

            return replicate(options)
        with Progress() as progress:
            progress("Starting")
            from methodkit._frontends.compare_command import compared

            output = compared(options, {name: getattr(options, name) for name in _READING}, progress)
        print(output, flush=True)
    except MethodkitError as error:
        return _complain(str(error), _BAD_INPUT if isinstance(error, InputError) else _FAILED)
    except KeyboardInterrupt as interruption:
        if hasattr(interruption, "finished") and not options.json:
            print(interruption.finished.to_text(), flush=True)
        return _complain("Interrupted.", _INTERRUPTED)
    except BrokenPipeError:
        # The reader, such as `head`, has had enough. This stops Python from complaining again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _FAILED
    except MemoryError:
        return _complain("Ran out of memory. Use fewer rows or columns.", _FAILED)
    except Exception as error:
        return _complain(f"Unexpected {type(error).__name__}: {error}. From Python, mk.compare shows where.", _FAILED)
    return 0
