import json
from typing import Any

import attrs
import numpy as np

from fishframe import (
    Context,
    FishframeError,
    OptionError,
    Procedure,
    Result,
    Stock,
    call_procedure,
    create,
    find,
    option,
)
from fishframe_common.index import CatchRatioRule
from fishframe_common.series import median_of_known

_DEFAULT_MEMBERS = (
    "islope",
    "itarget",
    "skate",
    "ismooth",
    "aim",
    "catch-curve",
    "expanded-survey",
    {"method": "expanded-survey", "rule": "frecent"},
)


@attrs.frozen(kw_only=True)
class Ensemble(CatchRatioRule):
    """The median advice of several procedures, less any that fail.

    Any installed procedure can be a member. The index options go to the members that have them, unless a member's
    own table sets them. Source: Legault et al., whose eight members are the default.
    """

    name = "ensemble"

    members: tuple[str | dict[str, Any], ...] = option(
        _DEFAULT_MEMBERS, 'Each is a name, or a table such as {method = "expanded-survey", rule = "frecent"}.'
    )
    _procedures: dict[str, Procedure] = attrs.field(init=False, eq=False, repr=False)  # by label

    def __attrs_post_init__(self) -> None:
        if not self.members:
            raise OptionError("members must name at least one procedure.")
        shared = {
            field.name: value
            for field in attrs.fields(CatchRatioRule)
            if (value := getattr(self, field.name)) != field.default
        }
        procedures: dict[str, Procedure] = {}
        idle = dict(shared)
        for member in self.members:
            own = {"method": member} if isinstance(member, str) else dict(member)
            name = own.pop("method", None)
            if not isinstance(name, str):
                raise OptionError('a table in members must name its procedure, as in {method = "islope", years = 7}.')
            settings = ", ".join(f"{key} = {_spelt(value)}" for key, value in own.items())
            label = f"{name} ({settings})" if own else name
            if label in procedures:
                raise OptionError(f"members has {label} twice.")
            cls: Any = find(Procedure, name)
            fields = [field.name for field in attrs.fields(cls) if field.init] if attrs.has(cls) else []
            passed = {key: value for key, value in shared.items() if key in fields and key not in own}
            procedures[label] = create(Procedure, name, passed | own)
            idle = {key: value for key, value in idle.items() if key not in passed}
        if idle:
            raise OptionError(f"no member takes {' or '.join(idle)} from the ensemble, so it would have no effect.")
        object.__setattr__(self, "_procedures", procedures)

    @property
    def needs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(need for member in self._procedures.values() for need in member.needs))

    @property
    def uses(self) -> tuple[str, ...]:
        used = dict.fromkeys(use for member in self._procedures.values() for use in member.uses)
        return tuple(use for use in used if use not in self.needs)

    @property
    def sims_per_chunk(self) -> int:
        return min(member.sims_per_chunk for member in self._procedures.values())

    def advise(self, stock: Stock, context: Context) -> Result:
        result = Result(stock)
        advice = np.empty((stock.n_sims, len(self._procedures)))
        for column, (label, procedure) in enumerate(self._procedures.items()):
            try:
                member = call_procedure(procedure, stock, context.within(label))
            except FishframeError as error:
                raise type(error)(f"member {label}: {error}") from None
            advice[:, column] = np.where(member.failed, np.nan, member["catch_advice"])
            result.include(member, values=False, prefix=f"{label}: ")
            _warn_of_failure(result, label, member)
        median = median_of_known(advice)
        result.add_advice(median)
        result.coordinate("member", list(self._procedures))
        result.add("member_advice", advice, "each member's catch advice", dims="member", units="catch units")
        for name in dict.fromkeys(procedure.name for procedure in self._procedures.values()):
            if stock.methods.get(name):
                result.warn(True, f"[methods.{name}] does not apply to a member. Give its options in members.")
        result.fail(np.isnan(median), "Every member failed.")
        return result


def _spelt(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


def _warn_of_failure(result: Result, label: str, member: Result) -> None:
    result.warn(member.failed, lambda sim: f"{label} failed, so the median leaves it out. {member.message(sim)}")
