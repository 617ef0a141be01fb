"""Copy figures from the stored tables into the README and docs/calibration.md.

In those pages, the lines from a comment `<!-- NAME -->` to the next blank line come from the function NAME below.
"""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

import methodkit as mk
from methodkit._studies.race.verdicts import falls_short

ROOT = Path(__file__).resolve().parents[1]
PAGES = (ROOT / "README.md", ROOT / "docs" / "calibration.md")
ETEL = "method == 'Bayes factor'"


def stored(*names: str) -> pd.DataFrame:
    return pd.concat([mk.replications.load(name) for name in names], ignore_index=True)


def applied() -> pd.DataFrame:
    return stored("race_studies", "race_panels")


def table(header: str, rows: Iterable[Iterable[object]]) -> str:
    names = header.split("; ")
    lines = ["| " + " | ".join(map(str, row)) + " |" for row in (names, *rows)]
    return "\n".join([lines[0], "|---" * len(names) + "|", *lines[1:]])


def worst(cells: pd.DataFrame, measure: str, standard: float, count: str = "replications") -> str:
    """A standard below one half is a ceiling, and any other a floor. The figure is bold if a cell misses it."""
    cells = cells.dropna(subset=measure)
    if cells.empty:
        return ""
    figure = f"{cells[measure].max() if standard < 0.5 else cells[measure].min():.1%}"
    missed = any(any(falls_short(row, {measure: standard}, row[count])) for _, row in cells.iterrows())
    return f"**{figure}**" if missed else figure


def bound(standard: float) -> str:
    return f"at {'most' if standard < 0.5 else 'least'} {standard:.0%}"


def span(rates: pd.Series) -> str:
    assert rates.notna().any(), "No stored cell has these settings."
    return " to ".join(dict.fromkeys([f"{rates.min():.0%}", f"{rates.max():.0%}"]))


def headline() -> str:
    cells = applied().query(ETEL)
    designs = cells.drop_duplicates(["design", "n", "strength", "controls", "instruments", "clusters"])
    agree, differ, saturated = mk.replications.summary().loc[
        ("Chib, Shin and Simoni (2024)", "Table 1"), ["agree", "differ", "saturated"]
    ]
    return (
        f"- In each of {len(designs)} simulated designs like applied studies, the test calls at most "
        f"{cells.query('rho == 0').endogenous.max():.1%} of exogenous samples endogenous,\n"
        f"  and its 95% interval covers at least {cells.coverage.min():.1%}.\n"
        f"- Of the {agree + differ + saturated} cells in Chib, Shin and Simoni's selection table, "
        f"{agree + saturated} agree with ours. In {saturated} of them, both are 100% or 0%."
    )


def studies() -> str:
    cells = applied().assign(answered=lambda cells: cells.replications * (1 - cells.refused))
    methods = [cells[cells.method == name] for name in ("Bayes factor", "GP Bayes factor", "Wu-Hausman and 2SLS")]
    measures = [
        ("False alarms", "rho == 0", "endogenous", 0.07),
        ("The same, with strong evidence", "rho == 0", "strongly", 0.02),
        ("ρ = 0.5 called exogenous", "rho == 0.5", "exogenous", 0.07),
        ("Coverage", "rho >= 0", "coverage", 0.9),
        ("At F = 100, ρ = 0.5 found", "rho == 0.5 and strength == 100", "endogenous", 0.95),
        ("At F = 100, exogeneity found", "rho == 0 and strength == 100", "exogenous", 0.8),
        ("No verdict", "rho >= 0", "refused", 0.05),
    ]
    return table(
        "Measure; Standard; ETEL; Gaussian process, diffuse; Robust Wu-Hausman and 2SLS",
        (
            [label, bound(standard), *(worst(each.query(where), measure, standard, "answered") for each in methods)]
            for label, where, measure, standard in measures
        ),
    )


def hard() -> str:
    kinds = {
        "small_sample": "Small or sparse samples",
        "sparsity": "Small or sparse samples",
        "heavy_weight": "Unequal weights",
        "weights": "Unequal weights",
        "unequal_variances": "Unequal variances, long tails",
        "tails": "Unequal variances, long tails",
        "few_clusters": "Few or unequal clusters",
        "clusters": "Few or unequal clusters",
        "two_way": "Two-way clusters",
        "memory": "Time",
        "suspects": "Two suspects",
        "instruments": "Several instruments",
    }
    cells = stored("race_hard", "race_worst").query("rho == 0")
    cells["answered"] = cells.replications * (1 - cells.declined)
    cells["kind"] = [kinds.get(name, name.replace("_", " ").capitalize()) for name in cells.design]
    standards = {"endogenous": 0.07, "strongly": 0.02, "coverage": 0.9}
    return table(
        "Kind; False alarms; With strong evidence; Coverage; No verdict",
        (
            [kind, *(worst(part, *standard, "answered") for standard in standards.items()), span(part.declined)]
            for kind, part in cells.groupby("kind", sort=False)
        ),
    )


def _cases_for_care() -> Iterator[tuple[str, str]]:
    cells, broken = applied(), stored("race_hard").query("rho == 0.5")
    weak = cells.query(f"{ETEL} and design == 'normal' and n == 500 and controls == 3 and strength == 15")
    yield "F = 15, ρ = 0.5", f"{span(weak.query('rho == 0.5').endogenous)} are called endogenous."
    yield "F = 15, ρ = 0", f"{span(weak.query('rho == 0').exogenous)} are called exogenous."
    yield "F = 60, ρ = 0.25", f"{span(cells.query(f'{ETEL} and rho == 0.25').exogenous)} are called exogenous."
    rare, slow = broken[broken.design == "rare_outcome"], broken[broken.settings.str.endswith("memory=0.9")]
    yield "A rare outcome, with ρ = 0.5 in the variable behind it", f"{span(rare.exogenous)} are called exogenous."
    yield "200 periods with autocorrelation 0.9, ρ = 0.5", f"{span(slow.exogenous)} are called exogenous."
    many = cells.query("instruments == 30 and n == 500")
    ours, theirs = span(many.query(ETEL).coverage), span(many[many.method == "Anderson-Rubin"].coverage)
    yield "30 instruments, 500 rows", f"The default covers {ours}, and the Anderson-Rubin set {theirs}."
    vague = stored("race_vague_prior").query("strength == 30 and controls == 10")
    yield (
        "`priors.Default`, F = 30, ten controls, ρ = 0",
        f"The log Bayes factor exceeds 1 in {span(vague.unguarded)}, and {span(vague.refused)} get no verdict.",
    )


def care() -> str:
    return table("Design; Result", _cases_for_care())


def robust_set() -> str:
    cells = stored("race_robust_set")
    warned = cells.set_warned > 0.5
    return table(
        "The set; Designs; Coverage; Samples with a warning",
        (
            [label, len(part), span(part.coverage), span(part.set_warned)]
            for label, part in (("Seldom warns", cells[~warned]), ("Usually warns", cells[warned]))
        ),
    )


def probabilities() -> str:
    bins = stored("race_probabilities")
    return table(
        "; ".join(["Mean stated probability", *bins.stated.map("{:.0%}".format)]),
        [["Truly endogenous", *bins.observed.map("{:.0%}".format)], ["Samples", *bins.samples.map("{:,}".format)]],
    )


def safeguards() -> str:
    cells, rows = stored("race_safeguards"), []
    for label, name, design, setting, measure in (
        ("The share of the variance", "residual_share", "100 rows, 45 controls", "controls=45", "coverage"),
        ("The share of the first stage", "signal_share", "30 instruments, F = 1.5", "instruments=30", "coverage"),
        ("The floor", "floor_share", "a rare outcome, a sparse instrument", "marked=0.05", "coverage"),
        ("The bound on the ETEL", "etel_bound", "25 events, ten weak instruments", "events=0.025", "false alarms"),
        ("The refusal", "refusal", "60 rows, 20 instruments, ρ = 0.7", "instruments=20", "coverage"),
        ("Student's form", "student_form", "500 periods with long memory", "long_memory", "coverage"),
        ("Student's form", "student_form", "90 rows, high leverage, unequal variances", "leverage=1.0", "coverage"),
    ):
        part = cells[cells.settings.str.contains(setting, regex=False)].set_index("method")
        rates = part["coverage" if measure == "coverage" else "endogenous"]
        guarded = "no verdict" if part.declined["all"] == 1 else f"{rates['all']:.1%}"
        rows.append([label, design, measure, guarded, f"{rates[f'without {name}']:.1%}"])
    return table("Safeguard; Design; Measure; With it; Without", rows)


def warnings() -> str:
    cells = stored("race_warnings")
    sound = cells.query("fault in ('none', 'sorted by outcome', 'scores and dummies', 'time given') and memory < 1")
    return table(
        "Warning; Fault; Raised with it; Raised on sound data",
        (
            [f"`{code}`", fault, span(cells.query(where)[code]), span(sound[code])]
            for code, fault, where in (
                ("serial_correlation", "autocorrelation of 0.5 to 0.9", "fault == 'time left out' and memory < 1"),
                ("trending", "a random walk", "memory == 1"),
                ("repeated_rows", "each row twice", "fault == 'each row twice'"),
                ("one_unit_decides", "one typing error", "fault == 'one typing error'"),
                ("two_modes", "a useless, invalid instrument", "fault == 'direct effect, no first stage'"),
            )
        ),
    )


def deciding_unit() -> str:
    cells = mk.replications.load("race_deciding_unit")
    total, samples = cells.sum(), len(cells) * cells.attrs["replications"]
    return (
        f"In {total.decided} of {samples} small samples with long tails, leaving out each unit in turn finds one that "
        f"decides.\nThe warning tries at most three, and names one in {total.named}. Guided by the Wu-Hausman "
        f"statistic alone, it would name one in {total.named_by_statistic}."
    )


def placebo() -> str:
    cells = stored("race_placebo")
    measures = ["power", "stated_power", "stated_by_resampling", "wild"]
    return table(
        "Errors; True power; The placebo's; By resampling alone; Wild bootstrap used",
        ([row.design.capitalize(), *(f"{row[name]:.0%}" for name in measures)] for _, row in cells.iterrows()),
    )


def nonlinear() -> str:
    def row(model: str, n: int, part: pd.DataFrame) -> list[object]:
        quiet, matching = part.unwarned, part.matches * part.runs
        rates = [("coverage", quiet), ("wrong", quiet), ("unreliable_of_matching", matching)]
        pooled = [f"{(part[name] * runs).sum() / runs.sum():.1%}" if runs.any() else "" for name, runs in rates]
        return [model, f"{n:,}", f"{quiet.sum()} of {part.runs.sum()}", *pooled]

    cells = stored("race_nonlinear").query("design not in ('euler, weak', '30 weak instruments')")
    models = cells.design.str.partition(",")[0].str.capitalize()
    return table(
        "Model; Rows; Runs with no warning; Their coverage; Their wrong verdicts; Called unreliable in error",
        (row(model, n, part) for (model, n), part in cells.groupby([models, "n"], sort=False)),
    )


def dependent_moments() -> str:
    cells = stored("race_dependent_moments")
    pairs = cells[~cells["false"]].merge(cells[cells["false"]], on=["design", "n"], suffixes=("", "_if_false"))
    return table(
        "Model; Rows; False alarms; A false moment is found; Coverage, at least; No verdict, at most",
        (
            [
                row.design.capitalize().replace("Useless", "Useless instruments"),
                f"{row.n:,}",
                f"{row.called_false:.0%}",
                f"{row.called_false_if_false:.0%}",
                f"{min(row.coverage, row.coverage_if_false):.0%}" if row.no_verdict < 1 else "",
                f"{max(row.no_verdict, row.no_verdict_if_false):.0%}",
            ]
            for row in pairs.itertuples()
        ),
    )


def gaussian_process() -> str:
    cells = stored("race_gaussian_process")
    misses = ["silent_miss_without_either", "silent_miss_without_narrows", "silent_miss"]
    return table(
        "Prior mean; With `prior_mean_contradicted`; And `prior_mean_shift`; And `prior_mean_narrows`",
        ([mean, *(f"{part[name].max():.1%}" for name in misses)] for mean, part in cells.groupby("mean", sort=False)),
    )


def with_current_figures(page: str) -> str:
    return re.sub(r"<!-- (\w+) -->\n(?:.+\n)*", lambda found: f"<!-- {found[1]} -->\n{globals()[found[1]]()}\n", page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(with_current_figures(path.read_text("utf-8")), "utf-8")
