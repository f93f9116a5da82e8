"""The cell's parameters and results, with the formulas that tie them together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from config.channel import Channel
from config.document import Document
from config.errors import unknown
from config.formula import CircleError, Formula, FormulaError, in_order
from config.models import Model
from config.parameter import Parameter, Result
from config.parameters import check_form, check_unit, resolve_bias, resolve_given
from config.schema import CellFile
from config.units import Quantity, Unit, parse_unit

_MOST_FORMULAS = 500


@dataclass(frozen=True, slots=True)
class Quantities:
    """All that the rest of the cell file can refer to by name."""

    model: Model | None
    channels: Sequence[Channel]
    parameters: tuple[Parameter, ...]
    results: tuple[Result, ...]
    formulas: Mapping[str, Formula]


def resolve_quantities(
    document: Document,
    written: CellFile,
    model: Model | None,
    channels: Sequence[Channel],
    calibrated: Mapping[str, float],
) -> Quantities:
    """`calibrated` holds the bias limit, in SI, of each channel that names a record."""
    for name, section in written.parameters.items():
        check_form(document, name, section)
    _check_names(document, written, model)
    formulas = _formulas(document, written, channels)
    parameters = {
        name: resolve_given(document, name, section, model, channels, calibrated)
        for name, section in written.parameters.items()
        if name not in formulas
    }
    built_in = model.results if model else {}
    results = {name: Result(name, parse_unit(unit)) for name, unit in built_in.items()}
    units = {name: unit_in_formulas(each) for name, each in parameters.items()}
    units |= {name: each.unit for name, each in results.items()}
    for name, formula in formulas.items():
        keys = _keys(written, name)
        if name in written.results:
            units[name] = formula_unit(document, keys, formula, units, written.results[name].unit)
            results[name] = Result(name, units[name], formula)
            continue
        section = written.parameters[name]
        with document.at(*keys, "formula"):
            _refuse_results(formula, results)
        unit = units[name] = formula_unit(document, keys, formula, units, section.unit)
        with document.at(*keys, "formula"):
            check_unit(unit, name, model)
        bias = resolve_bias(document, keys, section.bias, unit)
        parameters[name] = Parameter(name, (), None, bias, unit, formula)
    quantities = Quantities(
        model,
        channels,
        tuple(parameters[name] for name in written.parameters),
        tuple(results[name] for name in (*built_in, *written.results)),
        formulas,
    )
    _check_bias(document, written, quantities)
    return quantities


def unit_in_formulas(parameter: Parameter) -> Unit:
    unit, value = parameter.unit, parameter.value
    return unit if value is None else Quantity(unit.from_si(value), unit).likely_unit


def _keys(written: CellFile, name: str) -> tuple[str, str]:
    return ("results" if name in written.results else "parameters", name)


def _check_names(document: Document, written: CellFile, model: Model | None) -> None:
    built_in = model.results if model else {}
    for name in (*written.parameters, *written.results):
        if name in built_in or (name in written.parameters and name in written.results):
            owner = "a result of the model" if name in built_in else "a parameter"
            raise document.error(_keys(written, name), f'"{name}" is already {owner}.')
        if name in ("", "pi"):
            raise document.error(_keys(written, name), f'"{name}" cannot serve as a name.')
    needed = model.parameters if model else {}
    if model and (missing := [name for name in needed if name not in written.parameters]):
        # A parameter that no formula mentions is most likely the missing one, misspelt.
        texts = [each.formula or "" for each in written.parameters.values()]
        texts += [each.formula for each in written.results.values()]
        for name in written.parameters:
            if name not in needed and not any(name in text for text in texts):
                raise document.error(("parameters", name), unknown("parameter", name, missing))
        cause = f"the {model.name} model also needs {', '.join(missing)}."
        raise document.error(("parameters",), cause)


def _formulas(
    document: Document, written: CellFile, channels: Sequence[Channel]
) -> dict[str, Formula]:
    """Each after those that it uses."""
    texts = {name: s.formula for name, s in written.parameters.items() if s.formula is not None}
    texts |= {name: section.formula for name, section in written.results.items()}
    if len(texts) > _MOST_FORMULAS:
        cause = f"a cell may have {_MOST_FORMULAS} formulas, and this has {len(texts)}."
        raise document.error(_keys(written, list(texts)[-1]), cause)
    channels_only = {c.name for c in channels} - {*written.parameters, *written.results}
    formulas = {}
    for name, text in texts.items():
        with document.at(*_keys(written, name), "formula"):
            formulas[name] = Formula.parse(text)
            for used in channels_only.intersection(formulas[name].names):
                raise FormulaError(
                    f'"{used}" is a channel. Make it a parameter, so that it has a bias: '
                    f'{used} = {{ channels = ["{used}"], bias = … }}.'
                )
    try:
        return {name: formulas[name] for name in in_order(formulas)}
    except CircleError as error:
        raise document.error((*_keys(written, error.name), "formula"), str(error)) from None


def _refuse_results(formula: Formula, results: Mapping[str, Result]) -> None:
    for name in formula.names:
        if name in results:
            raise FormulaError(f'"{name}" is a result, and a parameter may use only parameters.')


def formula_unit(
    document: Document,
    keys: tuple[str, str],
    formula: Formula,
    units: Mapping[str, Unit],
    stated: str | None,
) -> Unit:
    """The `stated` unit if the formula fits it; with none stated, SI."""
    with document.at(*keys, "formula"):
        found = formula.unit(units)
    with document.at(*keys, "unit"):
        unit = found if stated is None else parse_unit(stated)
        if unit.dimension != found.dimension:
            claim = f'"{stated}" is {unit.describe()}' if stated else 'there is no "unit"'
            raise ValueError(f"the formula gives {found.describe()}, but {claim}.")
        found.require_alike(unit)
    # One that is made of no temperature, as p / (rho * R) is, is a level if its unit is stated.
    if found.is_relative and any(units[name].measures("K") for name in formula.names):
        return replace(unit, is_relative=True)
    return unit


def _check_bias(document: Document, written: CellFile, quantities: Quantities) -> None:
    measured = [each for each in quantities.parameters if each.columns]
    if quantities.results and not measured:
        raise document.error(("parameters",), "every parameter is a constant; give some channels.")
    for parameter in measured if quantities.results else ():
        if not parameter.bias:  # left out, it would count as zero and shrink every error limit
            cause = 'a measured parameter needs a "bias", even if it is "0 %".'
            raise document.error(("parameters", parameter.name), cause)
    elements = sorted({bias.name for each in quantities.parameters for bias in each.bias} - {""})
    for name in written.uncertainty.shared_bias:
        if name not in elements:
            cause = unknown("elemental limit", name, elements)
            raise document.error(("uncertainty", "shared_bias"), cause)
