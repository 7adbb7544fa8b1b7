"""The flags for what the prices must keep to, beyond what the files say."""

from dataclasses import dataclass
from typing import Annotated, Any

from smbpp.analyst.rule_shorthands import Customers, limit_average_change, limit_change, require_margin
from smbpp.ui.cli.flags import PRICES, MaxChanges, PriceEnding, PriceStep, flag
from smbpp.ui.cli.groups import FlagGroup
from smbpp.ui.cli.values import share


def _share(meaning: str) -> Any:
    return flag(PRICES, meaning, metavar="SHARE")


@dataclass(frozen=True)
class Restrictions(FlagGroup):
    price_step: PriceStep = None
    price_ending: PriceEnding = None
    max_change: Annotated[str | None, _share("Keep each price this near its current one, such as 10%.")] = None
    max_average_change: Annotated[str | None, _share("Keep the average price this near today's, such as 3%.")] = None
    min_margin: Annotated[str | None, _share("Keep this share of each price as profit, such as 20%.")] = None
    max_changes: MaxChanges = None

    def applied_to(self, data: Customers) -> Customers:
        if self.max_change is not None:
            data = limit_change(data, share(self.max_change, "--max-change"))
        if self.max_average_change is not None:
            data = limit_average_change(data, share(self.max_average_change, "--max-average-change"))
        if self.min_margin is not None:
            data = require_margin(data, share(self.min_margin, "--min-margin"))
        return data

    @property
    def arguments(self) -> dict[str, Any]:
        return {"price_step": self.price_step, "price_ending": self.price_ending, "max_changes": self.max_changes}
