"""Business rules: linear rows on the prices."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from smbpp.core.arrays import Floats, Ints, Mask
from smbpp.core.tolerances import EPSILON, MOST_SLACK, SLACK
from smbpp.core.validation import MAX_AMOUNT, Name, checked_name, name_key
from smbpp.errors import InputError, suggestion

_MOST_NAMED_TERMS = 6


@dataclass(frozen=True)
class Rule:
    """A linear rule on the prices: `lower <= sum(factor * price) <= upper`.

    Attributes:
        terms: The factor of each product in the rule.
        lower: The least that the sum may be, or None.
        upper: The most that the sum may be, or None.
        name: What messages call the rule. Without a name they spell it out.

    Raises:
        InputError: If it has no term or no side, or if its sides cross.

    Examples:
        >>> import smbpp
        >>> print(smbpp.Rule({"premium": 1, "audio": -1}, lower=200))
        premium - audio >= 200
    """

    terms: Mapping[Name, float]
    lower: float | None = None
    upper: float | None = None
    name: str | None = field(default=None, compare=False)

    def __post_init__(self) -> None:
        if not hasattr(self.terms, "items"):
            raise InputError(f"a rule's terms map products to factors, and are not {self.terms!r:.60}")
        terms = {
            checked_name(name, "product"): _number(factor, f"factor of {name!r}") for name, factor in self.terms.items()
        }
        lower = _side(self.lower, open_end=-math.inf)
        upper = _side(self.upper, open_end=math.inf)
        vars(self).update(terms={name: factor for name, factor in terms.items() if factor}, lower=lower, upper=upper)
        if not self.terms or (lower is None and upper is None):
            raise InputError("a rule needs a product with a factor other than 0, and a lower or an upper side")
        if lower is not None and upper is not None and lower > upper:
            raise InputError(f"the rule {str(self)!r} has its lower side above its upper side")

    def __hash__(self) -> int:
        return hash((frozenset(self.terms.items()), self.lower, self.upper))

    def __str__(self) -> str:
        if self.name:
            return str(self.name)
        pairs = list(self.terms.items())
        terms = []
        for name, factor in pairs[:_MOST_NAMED_TERMS]:
            sign = "+" if factor > 0 else "-"
            terms.append(f"{sign} {name}" if abs(factor) == 1 else f"{sign} {abs(factor):.12g} {name}")
        if len(pairs) > len(terms):
            terms.append("+ ...")
        total = " ".join(terms).removeprefix("+ ")
        if self.upper is None:
            return f"{total} >= {self.lower:.12g}"
        if self.lower is None:
            return f"{total} <= {self.upper:.12g}"
        if self.lower == self.upper:
            return f"{total} = {self.lower:.12g}"
        return f"{self.lower:.12g} <= {total} <= {self.upper:.12g}"

    def in_units_of(self, unit: float) -> Rule:
        """Restate the rule in another unit of money.

        Args:
            unit: How much of the present money the new unit is.

        Returns:
            The rule with its sides divided by that.
        """
        lower = self.lower and self.lower / unit
        upper = self.upper and self.upper / unit
        return Rule(self.terms, lower, upper, self.name)


def _side(given: Any, open_end: float) -> float | None:
    return None if given is None or given == open_end else _number(given, "side")


def _number(given: Any, what: str) -> float:
    if not isinstance(given, Real) or isinstance(given, bool) or not abs(float(given)) <= MAX_AMOUNT:
        raise InputError(f"a rule's {what} must be a finite number, not {given!r:.40}")
    return float(given) + 0.0


class RuleRows(NamedTuple):
    """Rules as `matrix @ prices <= sides`, each with a largest factor of 1. A rule with two sides has two rows."""

    matrix: sparse.csr_array
    sides: Floats
    owners: Ints
    """The position of each row's rule."""

    @classmethod
    def of(cls, rules: Sequence[Rule], products: Sequence[Name]) -> RuleRows:
        index = {str(name): position for position, name in enumerate(products)} if rules else {}
        ends = [0]
        columns = []
        factors = []
        sides = []
        owners = []
        for owner, rule in enumerate(rules):
            if not isinstance(rule, Rule):
                raise InputError(f"rules must be a list of Rule objects, and {rule!r:.60} is none")
            if unknown_names := [name for name in rule.terms if name_key(name) not in index]:
                name = unknown_names[0]
                raise InputError(
                    f"the rule {str(rule)!r} names the unknown product {name!r}{suggestion(name, products)}"
                )
            largest = max(map(abs, rule.terms.values()))
            for sign, side in ((1, rule.upper), (-1, rule.lower)):
                if side is not None:
                    columns += [index[name_key(name)] for name in rule.terms]
                    factors += [sign * factor / largest for factor in rule.terms.values()]
                    ends.append(len(columns))
                    sides.append(sign * side / largest + 0.0)
                    owners.append(owner)
        matrix = sparse.csr_array((np.array(factors, float), columns, ends), shape=(len(sides), len(products)))
        matrix.sum_duplicates()
        return cls(matrix, np.array(sides, float), np.array(owners, int))

    @property
    def sizes(self) -> Ints:
        return np.diff(self.matrix.indptr)

    def only(self, kept: Mask) -> RuleRows:
        return RuleRows(self.matrix[kept], self.sides[kept], self.owners[kept])

    def among(self, products: Ints | slice) -> list[Rule]:
        """The rows that concern only these products, as rules on their positions among them."""
        if not len(self.sides):
            return []
        matrix = self.matrix[:, products]
        rules = []
        for row in np.flatnonzero(np.diff(matrix.indptr) == self.sizes).tolist():
            entries = slice(*matrix.indptr[row : row + 2])
            terms = dict(zip(matrix.indices[entries].tolist(), matrix.data[entries].tolist(), strict=True))
            rules.append(Rule(terms, upper=float(self.sides[row])))
        return rules

    def slacks(self, prices: Floats) -> Floats:
        """Each row's slack, with the tolerance for rounding that a budget gets. A row below 0 is violated."""
        size = abs(self.matrix) @ prices
        tolerance = np.minimum(SLACK * size, MOST_SLACK) + (self.sizes + 4) * EPSILON * size
        return self.sides - self.matrix @ prices + tolerance
