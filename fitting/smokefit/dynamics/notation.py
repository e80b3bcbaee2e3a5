"""Formulas as plain arithmetic and as LaTeX."""

import re
from collections.abc import Sequence
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter
from sympy.printing.str import StrPrinter

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
GREEK = {*_SMALL.split(), "upsilon", "phi", "chi", "psi", "omega"}
GREEK |= {"Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega"}


def listed(items: Sequence[str]) -> str:
    """Such as ``a, b and c``."""
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))


def _decimals(expression: sympy.Expr) -> sympy.Expr:
    """Fractions as the decimals that were typed, but for simple ones."""
    return expression.xreplace({
        number: sympy.Float(number, 15)
        for number in expression.atoms(sympy.Rational)
        if number.q > 12 or abs(number.p) > 10**15
    })  # fmt: skip


class _Plain(StrPrinter):
    """Writes only what a model file may hold, which Python can read too."""

    def _print_Abs(self, call: Any) -> str:
        return f"abs({self._print(call.args[0])})"

    def _print_Min(self, call: Any) -> str:
        *first, last = map(self._print, call.args)
        opening = "".join(f"{call.func.__name__.lower()}({argument}, " for argument in first)
        return opening + last + ")" * len(first)

    _print_Max = _print_Min

    def _print_Exp1(self, _: Any) -> str:
        return "exp(1)"

    def _as_ordered_terms(self, expression: Any, order: Any = None) -> list[Any]:
        return _gains_first(expression)


class _Latex(LatexPrinter):
    def _print_Symbol(self, item: Any, style: str = "plain") -> str:
        return latex_name(item.name)

    def _as_ordered_terms(self, expression: Any, order: Any = None) -> list[Any]:
        return _gains_first(expression)


def _gains_first(expression: sympy.Expr) -> list[sympy.Expr]:
    return sorted(expression.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


def plain_text(expression: sympy.Expr) -> str:
    return str(_Plain({"full_prec": False}).doprint(_decimals(expression)))


def latex(expression: sympy.Expr) -> str:
    return str(_Latex({"mul_symbol": r"\,"}).doprint(_decimals(expression)))


def latex_name(name: str) -> str:
    r"""``beta1`` as ``\beta_{1}``, and a name of several letters upright."""
    stem, index = re.findall(r"^([A-Za-z]*)_?(.*)$", name)[0]
    stem = rf"\{stem}" if stem in GREEK else rf"\mathrm{{{stem}}}" if len(stem) > 1 else stem
    index = index.replace("_", r"\_")
    if not index:
        return str(stem)
    return f"{stem}_{{{index}}}" if index.isdigit() else rf"{stem}_{{\mathrm{{{index}}}}}"
