"""A compartment model, declared once as flows."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter

import sympy as sp
from sympy.core.function import AppliedUndef

from episolve.model.errors import InputError
from episolve.model.formulas import TIME, as_word, as_written, parse, words_in
from episolve.model.limits import MOST_COMPARTMENTS, MOST_TERMS_WRITTEN_OUT, refuse_over
from episolve.model.names import respelt, spelt


@dataclass(frozen=True)
class Flow:
    """People who move from one compartment to another.

    Parameters
    ----------
    source : str or None
        The compartment that they leave. None is the world outside, as for births.
    target : str or None
        The compartment that they enter. None is the world outside, as for deaths.
    rate : str
        The people moved a day, as a formula of compartments, parameters and the time ``t``. It may use ``+ - * /
        **``, exp, log, sqrt, sin, cos, tanh, abs, min, max, and delays such as ``S(t - tau)``.
    infects : bool, default False
        Whether these are new infections. Only `next_generation` needs to know.

    Examples
    --------
    >>> from episolve import Flow
    >>> Flow("S", "I", "beta * S * I / N", infects=True).target
    'I'
    """

    source: str | None
    target: str | None
    rate: str
    infects: bool = False


class Model:
    """The differential equations of a list of flows.

    Any name in a rate that is not a compartment is a parameter. In a notebook a model shows as its equations.

    Parameters
    ----------
    *flows : Flow
        The flows, in any order.
    where : mapping of str to str, default None
        Shorthand that the rates use, such as ``{"N": "S + I + R"}``. Delaying such a name delays its compartments,
        its controls and its `Steps`.
    order : sequence of str, default None
        The order of the compartments. None is the order of first mention.
    latex : mapping of str to str, default None
        How to typeset awkward names.

    Attributes
    ----------
    compartments, parameters, totals : tuple of str
        The names of each kind.
    equations : dict of str to sympy.Expr
        The rate of change of each compartment and total, per day.

    Examples
    --------
    >>> from episolve import Flow, Model
    >>> Model(Flow("S", "I", "beta * S * I"), Flow("I", None, "gamma * I"))
    dS/dt = -I*S*beta
    dI/dt = I*S*beta - I*gamma
    """

    def __init__(
        self,
        *flows: Flow,
        where: Mapping[str, str] | None = None,
        order: Sequence[str] | None = None,
        latex: Mapping[str, str] | None = None,
    ) -> None:
        flows = tuple(replace(flow, source=spelt(flow.source), target=spelt(flow.target)) for flow in flows)
        mentioned = _compartments_of(flows)
        refuse_over(len(mentioned), MOST_COMPARTMENTS, "compartments")
        if order is not None and sorted(map(spelt, order)) != sorted(mentioned):
            raise InputError(f"order must list each compartment once: {', '.join(mentioned)}.")
        self.flows = flows
        self.compartments = tuple(map(spelt, order or mentioned))
        self._latex = {sp.Symbol(name): text for name, text in respelt(latex or {}).items()}
        self._where = respelt(where or {})
        if taken := self._where.keys() & {*mentioned, TIME.name}:
            raise InputError(f"{min(taken)} is a compartment or the time, so `where` cannot define it.")
        self._counted: dict[str, str] = {}
        self._changing: frozenset[str] = frozenset()
        self._derive()

    def _derive(self) -> None:
        self._variants: dict[tuple[object, ...], Model] = {}
        self._shorthand: dict[sp.Symbol, sp.Expr] = {}
        self._sizes: dict[str, int] = {}
        for name in _in_order_of_need(self._where):
            self._sizes[name] = self._size(self._where[name])
            self._shorthand[sp.Symbol(name)] = self.formula(self._where[name])
        self.rates = [self.formula(flow.rate) for flow in self.flows]
        equations = {name: self._net_rate(name) for name in self.compartments}
        equations |= {name: self.formula(text) for name, text in self._counted.items()}
        self.equations = equations
        self.states = tuple(equations)
        self.totals = self.states[len(self.compartments) :]
        every = sp.Tuple(*equations.values())
        self.parameters = tuple(sorted(_names_in(every) - {TIME.name, *self.states}))
        # What decides the integrator: delayed terms, t, min or max, a root of a state, or only ratios of polynomials.
        self.delayed = frozenset(every.atoms(AppliedUndef))
        texts = [*(flow.rate for flow in self.flows), *self._where.values(), *self._counted.values()]
        written = sp.Tuple(*map(parse, texts)) if self.delayed else sp.Tuple()
        self.delayed_names = frozenset(term.name for term in written.atoms(AppliedUndef))
        self.timed = every.xreplace(dict.fromkeys(self.delayed, sp.Dummy())).has(TIME)
        self.kinked = every.has(sp.Min, sp.Max)
        roots = [power.base for power in every.atoms(sp.Pow) if not power.exp.is_Integer]
        self.rooted = sp.Tuple(*roots).has(*map(sp.Symbol, self.states))
        self.rational = not (roots or self.timed or self.kinked or every.atoms(sp.Function))
        # Equal equations share compiled code, whichever object declares them.
        self._key = repr([(name, sp.sstr(rate, order="none")) for name, rate in equations.items()])

    def _size(self, text: str) -> int:
        return sum(self._sizes.get(word, 1) for word in words_in(text))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return "\n".join(f"d{name}/dt = {rate}" for name, rate in self.equations.items())

    def _net_rate(self, name: str) -> sp.Expr:
        signs = [(flow.target == name) - (flow.source == name) for flow in self.flows]
        return sp.Add(*(sign * rate for sign, rate in zip(signs, self.rates, strict=True) if sign))

    def formula(self, text: str) -> sp.Expr:
        """A formula in the model's symbols, with its shorthand written out.

        Parameters
        ----------
        text : str
            Written as a rate is.

        Returns
        -------
        sympy.Expr
            The formula.

        Examples
        --------
        >>> from episolve import Flow, Model
        >>> model = Model(Flow("I", "R", "gamma * I"), Flow("R", None, "mu * R"), where={"N": "I + R"})
        >>> model.formula("I / N")
        I/(I + R)
        """
        refuse_over(self._size(text), MOST_TERMS_WRITTEN_OUT, "names and numbers in a formula with its shorthand")
        formula = parse(text).xreplace(self._shorthand)
        delayed = [term for term in formula.atoms(AppliedUndef) if sp.Symbol(term.name) in self._shorthand]
        return formula.xreplace({term: self._earlier(term) for term in delayed})

    def _earlier(self, term: AppliedUndef) -> sp.Expr:
        """Delayed shorthand, such as N(t - tau), with all in it that changes delayed."""
        then = {sp.Symbol(name): sp.Function(name)(*term.args) for name in (*self.compartments, *self._changing)}
        return self._shorthand[sp.Symbol(term.name)].xreplace(then | {TIME: term.args[0]})

    def _with(self, counted: dict[str, str], changing: frozenset[str]) -> "Model":
        """Remembered, since equations take far longer to derive than to solve."""
        if (key := (*counted.items(), changing)) not in self._variants:
            other = copy.copy(self)
            other._counted, other._changing = counted, changing
            other._derive()
            self._variants[key] = other
        return self._variants[key]

    def counting(self, **rates: str) -> "Model":
        """The same model with running totals, which start at 0 and move nobody.

        `fit` compares a column of that name with the total's increase, which is the right way to fit reported
        counts.

        Parameters
        ----------
        **rates : str
            For each total's name, what it gains a day.

        Returns
        -------
        Model
            A new model; this one is unchanged.

        Examples
        --------
        >>> from episolve import Flow, Model
        >>> model = Model(Flow("I", "R", "gamma * I"), Flow("R", None, "mu * R"), where={"N": "I + R"})
        >>> model.counting(recovered="gamma * I").totals
        ('recovered',)
        """
        rates = respelt(rates)
        if taken := set(rates) & {*self.states, *self.parameters, *self._where, TIME.name}:
            raise InputError(f"A total needs a name of its own; the model already has {', '.join(sorted(taken))}.")
        return self._with(self._counted | rates, self._changing)

    def balance(self) -> sp.Expr:
        """The rate of change of the sum of all compartments.

        Returns
        -------
        sympy.Expr
            People a day. It is 0 if nobody enters or leaves.

        Examples
        --------
        >>> from episolve import Flow, Model
        >>> model = Model(Flow("I", "R", "gamma * I"), Flow("R", None, "mu * R"), where={"N": "I + R"})
        >>> model.balance()
        -R*mu
        """
        return sp.expand(sum(self.equations[name] for name in self.compartments))

    def typeset(self, formula: sp.Expr | str) -> str:
        """LaTeX for a formula in the model's symbols.

        Parameters
        ----------
        formula : sympy.Expr or str
            One given as text keeps the order of its terms.

        Returns
        -------
        str
            The LaTeX, without dollar signs.

        Examples
        --------
        >>> from episolve import Flow, Model
        >>> model = Model(Flow("I", "R", "gamma * I"), Flow("R", None, "mu * R"), where={"N": "I + R"})
        >>> model.typeset("I / N")
        'I/N'
        """
        if isinstance(formula, str):
            return as_written(formula, self.typeset)
        words = {symbol: text for symbol in formula.atoms(sp.Symbol) if (text := as_word(symbol.name))}
        return sp.latex(formula, symbol_names=words | self._latex)

    def written(self) -> dict[str, str]:
        """The equations and the shorthand as they were declared, flow by flow.

        Returns
        -------
        dict of str to str
            For each left side in LaTeX, its right side as a formula.

        Examples
        --------
        >>> from episolve import Flow, Model
        >>> [*Model(Flow("I", "R", "gamma * I")).written().values()]
        ['0 - (gamma * I)', '(gamma * I)']
        """
        sides = {}
        for name in self.compartments:
            gains = " + ".join(f"({flow.rate})" for flow in self.flows if flow.target == name)
            losses = "".join(f" - ({flow.rate})" for flow in self.flows if flow.source == name)
            sides[rf"\frac{{d{self.typeset(name)}}}{{dt}}"] = f"{gains or 0}{losses}"
        return sides | {self.typeset(name): text for name, text in self._where.items()}

    def _repr_latex_(self) -> str:
        rows = [f"{left} &= {self.typeset(right)}" for left, right in self.written().items()]
        return "$$\\begin{aligned}" + r" \\ ".join(rows) + "\\end{aligned}$$"


def with_changing(model: Model, parameters: Iterable[str]) -> Model:
    """The model in which delayed shorthand delays these `parameters` too, as they are controls or Steps."""
    names = model._changing.union(parameters)
    return model if names == model._changing or not model._where else model._with(model._counted, names)


def without_sinks(model: Model) -> Model:
    """The model without the compartments that only fill and that no rate reads, such as a count of the dead."""
    used = _names_in(sp.Tuple(*model.rates)) | {flow.source for flow in model.flows}
    if not (kept := [name for name in model.compartments if name in used]) or len(kept) == len(model.compartments):
        return model
    flows = [flow if flow.target in used else replace(flow, target=None) for flow in model.flows]
    return Model(*(flow for flow in flows if flow.source or flow.target), where=model._where, order=kept)


def _names_in(formula: sp.Basic) -> set[str]:
    return {term.name for term in formula.atoms(sp.Symbol, AppliedUndef)}


def _in_order_of_need(where: Mapping[str, str]) -> list[str]:
    needs = {name: _names_in(parse(text)) & where.keys() for name, text in where.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        raise InputError(f"`where` defines a name by itself: {' needs '.join(error.args[1][::-1])}.") from None


def _compartments_of(flows: Sequence[Flow]) -> list[str]:
    if not flows:
        raise InputError("A model needs at least one flow.")
    for flow in flows:
        if flow.source == flow.target:
            raise InputError(f"The flow {flow.rate!r} has the same source and target, {flow.source}.")
    names = list(dict.fromkeys(end for f in flows for end in (f.source, f.target) if end is not None))
    for name in names:
        if not name.isidentifier() or name == TIME.name:
            raise InputError(f"{name!r} cannot name a compartment: use letters, digits and _, and not t.")
    return names
