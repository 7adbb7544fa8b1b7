"""An experiment: which contenders run on which instances, under which settings."""

from __future__ import annotations

import dataclasses
import hashlib
import inspect
import itertools
import os
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import Any

from smbpp.core.argument_checks import require_positive, require_share, require_whole
from smbpp.core.clock import DEFAULT_TIME_LIMIT
from smbpp.core.generators import generate, with_stock
from smbpp.core.instance import Instance
from smbpp.core.own_code.fingerprint import Fingerprint
from smbpp.core.own_code.source_files import digest_of_own_files
from smbpp.core.tolerances import DEFAULT_GAP
from smbpp.errors import InputError, warn
from smbpp.methods import METHODS, Method, configure, parameters
from smbpp.mip.formulations import formulation_name, is_built_in


@dataclass(frozen=True)
class Case:
    """An instance with its name. Cases that differ only in their seed share a `group`."""

    name: str
    instance: Instance
    group: str
    labels: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Contender:
    """A method with its name in a comparison.

    Attributes:
        name: What the tables call it.
        method: The method, as for `solve`.
    """

    name: str
    method: Method

    def __post_init__(self) -> None:
        vars(self)["method"] = configure(self.method)

    @cached_property
    def identity(self) -> str:
        """Changes with the method's parameters. For the user's own code, it changes with any of their files too."""
        method = self.method
        settings = {name: getattr(method, name) for name in sorted(parameters(method))}
        if has_own_code(method):
            return Fingerprint(method).digest + digest_of_own_files()
        if not all(isinstance(value, str | int | float | None) for value in settings.values()):
            return Fingerprint(method).digest
        # Spelt as it has always been, so that stored runs still resume.
        spelt = {name: repr(value) for name, value in settings.items() if name not in ("solver_options", "tuning")}
        return f"{method.name} {spelt}" if spelt else method.name


def has_own_code(method: Method) -> bool:
    """Whether the method, its formulation or its backend is the user's."""
    formulation = getattr(method, "formulation", None)
    backend = getattr(method, "backend", None)
    is_own_formulation = callable(formulation) and not is_built_in(formulation)
    return type(method) not in METHODS.values() or is_own_formulation or not isinstance(backend, str | None)


@dataclass(frozen=True)
class Settings:
    """What every contender gets alike."""

    time_limit: float = DEFAULT_TIME_LIMIT
    threads: int = 1
    price_step: float | None = None
    gap: float = DEFAULT_GAP
    seed: int = 0
    price_ending: float | None = None
    max_changes: int | None = None

    def __post_init__(self) -> None:
        # Normalised, so that 15 and 15.0 are one setting when a run is resumed.
        vars(self).update(
            time_limit=require_positive("time_limit", self.time_limit),
            threads=require_whole("threads", self.threads, 1),
            price_step=None if self.price_step is None else require_positive("price_step", self.price_step),
            gap=require_share("gap", self.gap),
            seed=require_whole("seed", self.seed, 0),
            price_ending=None if self.price_ending is None else require_positive("price_ending", self.price_ending),
            max_changes=None if self.max_changes is None else require_whole("max_changes", self.max_changes, 0),
        )


@dataclass(frozen=True)
class Task:
    """One run: a contender on a case."""

    case: Case
    contender: Contender
    settings: Settings

    @cached_property
    def key(self) -> str:
        """Cached, so that it travels with the task: a worker may not see the same source."""
        case = self.case
        contender = self.contender
        instance = case.instance
        parts: tuple[str, ...] = (case.name, instance.fingerprint, contender.name, contender.identity)
        # The instance's fingerprint leaves out what no method of ours reads.
        context = [instance.accounts, instance.dates, instance.segments, instance.headroom, instance.unit_prices]
        if has_own_code(contender.method) and any(field is not None for field in context):
            parts += (Fingerprint(context).digest,)
        settings = dataclasses.astuple(self.settings)
        # Without the last two, a key is as it was before there were any, so that stored runs still resume.
        settings = settings[:-2] if settings[-2:] == (None, None) else settings
        return hashlib.sha256(repr((parts, settings)).encode()).hexdigest()[:24]


@dataclass(frozen=True)
class Experiment:
    """Every contender on every case, under the same settings."""

    cases: Sequence[Case]
    contenders: Sequence[Contender]
    settings: Settings
    reference: str | os.PathLike[str] | None = None
    seeds: Any = None
    """Each contender runs once with each of these, in place of the settings' seed."""

    def __post_init__(self) -> None:
        if self.seeds is not None:
            seeds = [require_whole("seed", seed, 0) for seed in listed_seeds(self.seeds)]
            vars(self)["seeds"] = list(dict.fromkeys(seeds))
            if not self.seeds:
                raise InputError("an experiment needs at least one seed")
        for kind, items in (("instance", self.cases), ("contender", self.contenders)):
            if not items:
                raise InputError(f"an experiment needs at least one {kind}")
            name, count = Counter(item.name for item in items).most_common(1)[0]
            if count > 1:
                raise InputError(f"the {kind} {name!r} is listed twice")

    @property
    def tasks(self) -> list[Task]:
        by_seed = [dataclasses.replace(self.settings, seed=seed) for seed in self.seeds or [self.settings.seed]]
        # Made afresh, since a user's object may have changed since its identity was cached.
        contenders = [dataclasses.replace(contender) for contender in self.contenders]
        return list(itertools.starmap(Task, itertools.product(self.cases, contenders, by_seed)))


def listed(value: Any) -> list[Any]:
    """One value or several, as a list."""
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else [value]


def listed_seeds(seeds: Any) -> list[Any]:
    """One number is one seed. On the command line it is a count, so it gets a warning."""
    if isinstance(seeds, Integral) and int(seeds) > 1:
        warn(
            f"seeds={seeds} means the one seed {seeds}, unlike --seeds {seeds}. For {seeds} seeds, give range({seeds}) "
            f"or a list of them; for this one alone, give [{seeds}]."
        )
    return listed(seeds)


def cross(methods: Any, formulations: Any = None, backends: Any = None, solver_options: Any = None) -> list[Contender]:
    """Each method with each formulation and backend, as far as it takes them. A mapping gives them names."""
    axes = {"formulation": _named(formulations), "backend": _named(backends)}
    contenders = []
    used: set[str] = set()
    for label, given in _named(methods):
        if isinstance(given, Contender):
            contenders.append(given)
            continue
        method = configure(given)
        if solver_options and "solver_options" in parameters(method):
            method = configure(method, solver_options=solver_options)
            used.add("solver_options")
        taken = {name: values for name, values in axes.items() if name in parameters(method) and values}
        used.update(taken)
        for values in itertools.product(*taken.values()):
            chosen = dict(zip(taken, values, strict=True))
            configured = configure(method, **{name: value for name, (_, value) in chosen.items()})
            labels = {name: own for name, (own, _) in chosen.items() if own}
            varied = [name for name in taken if len(taken[name]) > 1]
            contenders.append(Contender(contender_name(configured, label, labels, varied), configured))
    if solver_options and "solver_options" not in used:
        raise InputError("none of the methods takes solver_options")
    for name in axes.keys() - used:
        if any(value is not None for _, value in axes[name]):
            raise InputError(f"none of the methods takes a {name}")
    return contenders


def _named(given: Any) -> list[tuple[str | None, Any]]:
    if isinstance(given, Mapping):
        return [(str(name), value) for name, value in given.items()]
    return [(None, value) for value in listed(given)]


def contender_name(
    method: Any, label: str | None = None, labels: Mapping[str, str] | None = None, varied: Collection[str] = ()
) -> str:
    """The method's name, then whatever differs from its defaults. After a `label`, only what is `varied` follows."""
    parts = [label or method.name]
    for parameter in dataclasses.fields(method) if parameters(method) else ():
        value = getattr(method, parameter.name)
        if value == parameter.default or (label is not None and parameter.name not in varied):
            continue
        if parameter.name in ("formulation", "backend"):
            own_name = getattr(value, "name", None) or (formulation_name(value) if callable(value) else value)
            parts.append((labels or {}).get(parameter.name, own_name))
        else:
            parts.append(f"{parameter.name}={value}")
    return " ".join(parts)


def grid(kind: str, products: Any, customers: Any, *, seeds: Any = (0,), **options: Any) -> list[Case]:
    """Generate an instance for every combination. Each argument but the kind may be a list of values.

    Args:
        kind: The generator, as for `generate`.
        products: The numbers of products.
        customers: The numbers of customers.
        seeds: The seeds. Instances that differ only in their seed form a group.
        **options: The other arguments of `generate`.

    Returns:
        The named instances, for `compare`.

    Raises:
        InputError: For what `generate` refuses.
    """
    if options.get("shares") is not None and not isinstance(next(iter(listed(options["shares"])), 0), Iterable):
        options["shares"] = [options["shares"]]
    accepted = inspect.signature(generate).parameters.keys() - {"seed"}
    if name := min(options.keys() - accepted, default=None):
        raise InputError(f"a generator grid takes no {name!r}; it takes products, customers, density, seeds and so on")
    given = {name: values for name, values in options.items() if values is not None}
    axes = {"products": products, "customers": customers, **given}
    seeds = listed_seeds(seeds)
    short = {"products": "n", "customers": "m", "density": "d"}
    cases = []
    for values in itertools.product(*map(listed, axes.values())):
        arguments = dict(zip(axes, values, strict=True))
        labels = dict(arguments)
        if "shares" in labels:
            labels["shares"] = "/".join(map(str, listed(labels["shares"])))
        group = " ".join([kind, *(f"{short.get(name, name)}={value}" for name, value in labels.items())])
        for seed in seeds:
            instance = generate(kind, seed=seed, **arguments)
            cases.append(Case(f"{group} seed={seed}", instance, group, {**labels, "instance_seed": seed}))
    return cases


def gather(sources: Any) -> list[Case]:
    """Cases from files, folders, instances, a mapping of names to instances, grids, or a list of any of these."""
    if isinstance(sources, Mapping):
        return [Case(str(name), instance, str(name)) for name, instance in sources.items()]
    cases: list[Case] = []
    for source in listed(sources):
        if isinstance(source, Case):
            cases.append(source)
        elif isinstance(source, Instance):
            cases += gather({f"instance {len(cases) + 1}": source})
        elif isinstance(source, str | os.PathLike):
            cases += _from_path(Path(source))
        elif isinstance(source, Iterable):
            cases += gather(source)
        else:
            raise InputError(f"expected an instance, a file, a folder or a grid, not {source!r}")
    return cases


def stocked(cases: Iterable[Case], shares: Any) -> list[Case]:
    """Each case with each of these shares of its demand as its stock."""
    return [
        Case(
            f"{case.name} stock={share}",
            with_stock(case.instance, share),
            f"{case.group} stock={share}",
            {**case.labels, "stock_share": share},
        )
        for case in cases
        for share in listed(shares)
    ]


def _from_path(path: Path) -> list[Case]:
    # These load Arrow, which generated instances do not need.
    from smbpp.io import SUFFIXES, read

    files = sorted(file for file in path.iterdir() if file.suffix.lower() in SUFFIXES) if path.is_dir() else [path]
    if not files:
        raise InputError(f"{path}: the folder holds no instance file ({', '.join(SUFFIXES)})")
    # With its folder, as reference files name it, and the same from wherever the command is run.
    names = [f"{file.absolute().parent.name}/{file.name}" for file in files]
    return [Case(name, read(file), name) for name, file in zip(names, files, strict=True)]
