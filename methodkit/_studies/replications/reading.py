"""What the book and its readers see of the replications."""

import pandas as pd

from methodkit._models.errors import MethodkitError, as_names
from methodkit._models.options import suggests_options
from methodkit._studies.replications import catalogue, storage


def tables() -> pd.DataFrame:
    """The stored tables by name, each with its title, its seed and the command that makes it.

    Examples
    --------
    >>> list(mk.replications.tables().columns)
    ['title', 'seed', 'command']
    """
    headers = {name: storage.read_stored(name).attrs for name in storage.stored_names()}
    return pd.DataFrame(list(headers.values()), pd.Index(list(headers), name="name"), ["title", "seed", "command"])


def load(name: str) -> pd.DataFrame:
    """One stored table. Its `attrs` hold the title, the seed and the command.

    Examples
    --------
    >>> mk.replications.load("race").attrs["command"]
    'python -m methodkit._studies.replications race'
    """
    return storage.read_stored(name)


@suggests_options
def ledger(tables: str | list[str] | None = None) -> pd.DataFrame:
    """Each published value beside ours, for the stored `tables` that are named, or for all.

    The columns are `paper`, `source` (the place in it), `item`, `published`, `ours`, `mc_error`, the `rule` of
    agreement, the `verdict` ("agrees", "differs" or "not comparable"), the `account` of anything that does not agree,
    and the `table` that our value comes from.

    Examples
    --------
    >>> entries = mk.replications.ledger()
    >>> bool((entries.query("verdict != 'agrees'")["account"] != "").all())
    True
    """
    entries = catalogue.ledger_of(catalogue.find(() if tables is None else as_names(tables)))
    if missing := list(catalogue.unexplained(entries)):
        raise MethodkitError("\n".join(["The ledger must account for every difference.", *missing]))
    return entries
