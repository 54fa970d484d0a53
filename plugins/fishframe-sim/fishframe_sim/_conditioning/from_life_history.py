"""An operating model and its observations, from life history, catches and a range for the depletion."""

import attrs
import numpy as np

import fishframe
from fishframe import Biology, DataError, Floats, Ints, RandomStreams, Stock, Truth
from fishframe_sim._age_structured import AgeStructured
from fishframe_sim._conditioning.draft import Draft, Table, key_text
from fishframe_sim._conditioning.sources import catch_source, is_running, survey_facts, years_of

_DEFAULT_STEEPNESS, _DEFAULT_RECRUITMENT_SD = 0.7, 0.5
_ROUNDS = 20


def draft_from_life_history(draft: Draft, stock: Stock, depletion: tuple[float, float]) -> None:
    reported = years_of(stock, stock.catch)
    if len(reported) < 5 or not np.nansum(stock.catch):
        raise DataError("conditioning needs at least 5 years of catch, not all of them 0.")
    years = np.arange(reported[0], reported[-1] + 1)
    if gaps := sorted(set(years.tolist()) - set(reported)):
        raise DataError(f"{stock.place('catch', gaps[0])}: conditioning needs a catch in every year.")
    model = {"first_year": int(years[0]), "history_years": len(years), "start": "unfished"}
    model |= _life_history(stock.biology, draft)
    catch = fishframe.take_labels(stock.catch[0], stock.years, years)
    pattern, truths = _pattern_of(model, years, catch, float(np.mean(depletion)))
    scale = catch.sum() / sum(truth.catch[0] for truth in truths)
    draft.bulk = {"fishing_mortality": [[year, f] for year, f in zip(years.tolist(), pattern.tolist(), strict=True)]}
    draft.add(
        "operating_model",
        "The stock starts unfished. Without noise, and at the middle of the depletion range, this model takes the real "
        "catches. Each simulation draws its depletion, and scales F to end there. The recruitment SD is a guess.",
        {"model": "age-structured", **model, "unfished_recruitment": scale, "depletion": list(depletion)}
        | {"recruitment_sd": _DEFAULT_RECRUITMENT_SD, "bias_correction": True},
    )
    draft.add("observations.catch", "", catch_source(stock, aged=False))
    for name in (name for name in stock.surveys if is_running(stock, name, int(years[-1]), draft)):
        survey, facts = stock.surveys[name], survey_facts(stock, stock.surveys[name])
        size = scale * np.array([_exploitable(truth, survey.unit) for truth in truths])
        observed = fishframe.take_labels(survey.index[0], stock.years, years)
        ratios = (observed / size)[observed > 0]
        facts |= {"catchability": survey.catchability or (np.exp(np.log(ratios).mean()) if len(ratios) else 1.0)}
        comment = "The survey is taken to see what the fishery selects."
        draft.add(f"observations.{key_text(name)}", comment, facts | {"selectivity": model["selectivity"]})
    if stock.lengths and "growth" in model:
        sample = max(round(float(np.median(stock.lengths.counts[0].sum(axis=1)))), 1)
        first = int(min(stock.lengths.years[0], years[-1]))
        table = {"model": "lengths", "sample_size": sample, "bin_width": stock.lengths.width, "first_year": first}
        draft.add("observations.lengths", "", table)


def _life_history(biology: Biology, draft: Draft) -> Table:
    by_age = all(table and table.ages is not None for table in (biology.maturity, biology.stock_weight))
    lacking = [key for key in ("linf", "k", "maturity_l50") if getattr(biology, key) is None and not by_age]
    if biology.natural_mortality is None or lacking:
        missing = ", ".join(["natural_mortality"] * (biology.natural_mortality is None) + lacking)
        raise DataError(
            f"[biology] in stock.toml lacks {missing}. Conditioning needs natural_mortality, and either linf, k and "
            "maturity_l50, or maturity and stock_weight by age."
        )
    model = _by_age(biology) if by_age else _by_length(biology)
    if model["selectivity"] is None:
        draft.notes.append("The stock gives no selectivity, so the fishery is taken to select fish as they mature.")
    if biology.steepness is None:
        draft.notes.append(f"The stock gives no steepness, so it is {_DEFAULT_STEEPNESS}.")
    return model | {
        "selectivity": model["selectivity"] or model["maturity"],
        "steepness": biology.steepness or _DEFAULT_STEEPNESS,
        **({"spawning_time": biology.spawning_time} if biology.spawning_time else {}),
    }


def _by_age(biology: Biology) -> Table:
    ages = biology.table("stock_weight").ages
    assert ages is not None
    keys = ("natural_mortality", "maturity", "stock_weight", "selectivity")
    schedules = {key: table.newest(ages).tolist() if (table := getattr(biology, key)) else None for key in keys}
    return {"first_age": int(ages[0]), "max_age": int(ages[-1])} | schedules


def _by_length(biology: Biology) -> Table:
    def curve(l50: float | None, l95: float | None) -> Table | None:
        return None if l50 is None else {"l50": l50, "l95": l95 or 1.15 * l50}

    m = biology.number("natural_mortality")
    growth = {key: getattr(biology, key) for key in ("linf", "k", "t0", "length_cv", "weight_a", "weight_b")}
    return {
        "first_age": max(int(np.floor(biology.t0 or -1)) + 1, 0),
        "max_age": biology.max_age or int(np.clip(np.ceil(np.log(100) / m), 3, 300)),
        "natural_mortality": m,
        "growth": {key: value for key, value in growth.items() if value is not None},
        "maturity": curve(biology.maturity_l50, biology.maturity_l95),
        "selectivity": curve(biology.selectivity_l50, biology.selectivity_l95),
    }


def _pattern_of(model: Table, years: Ints, catch: Floats, depletion: float) -> tuple[Floats, list[Truth]]:
    """The F by year, with a largest value of 1, whose catches are in proportion to the real ones."""
    pattern, random = catch / catch.max(), RandomStreams(0, range(1), range(years[0], years[-1] + 1))
    base = AgeStructured(**model, fishing_mortality=0, depletion=depletion, unfished_recruitment=1)
    for _ in range(_ROUNDS):
        used = pattern
        truths = attrs.evolve(base, fishing_mortality=tuple(zip(years.tolist(), used.tolist(), strict=True))).history(
            random
        )
        simulated = np.array([truth.catch[0] for truth in truths])
        shortfall = catch / catch.sum() / np.maximum(simulated / simulated.sum(), 1e-300)
        pattern = used * np.clip(shortfall, 0.5, 2)
        pattern /= pattern.max()
    return used, truths


def _exploitable(truth: Truth, unit: str) -> float:
    assert truth.at_age
    ages = truth.at_age
    return float((ages.numbers[0] * ages.selectivity * (ages.stock_weight if unit == "biomass" else 1)).sum())
