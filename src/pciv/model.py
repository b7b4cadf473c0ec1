"""What the user asked for, checked before any data are touched."""

import datetime
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral

from pciv.algebra.two_stage import Roles
from pciv.calendars import parse_step
from pciv.errors import SpecificationError

PER_CLUSTER_METHODS = ("pciv", "pciv_detrended")
METHODS = ("pooled", "fd", "feiv", *PER_CLUSTER_METHODS, "gmm", "reiv")
AVERAGINGS = ("mean", "size", "swamy")

LISTS = ("x", "z", "controls", "cluster_controls", "absorb")
"""The arguments that take several names."""

_SLOPE_OPTIONS: dict = {"liml": False, "averaging": "mean", "constant_instrument": "keep"}
"""The options of the per-cluster methods, with the values that the others must leave them at."""

_MOST_DRAWS = 100_000

Names = tuple[str, ...]
TimeStep = float | str | datetime.timedelta | None

_TITLES = {
    "pooled": ("Pooled 2SLS", "Pooled OLS"),
    "fd": ("2SLS on first differences", "OLS on first differences"),
    "feiv": ("Fixed-effects IV", "Fixed effects"),
    "pciv": ("Per-cluster IV", "Per-cluster OLS"),
    "pciv_detrended": ("Per-cluster IV on detrended data", "Per-cluster OLS on detrended data"),
    "gmm": ("Pooled two-step GMM", "Pooled OLS"),
    "reiv": ("Random-effects IV", "Random effects"),
}


@dataclass(frozen=True)
class Model:
    """The arguments of `pciv.fit` that decide the estimate. `z` is empty for least squares."""

    y: str
    x: Names
    z: Names
    controls: Names
    cluster_controls: Names
    cluster: str
    time: str | None
    weights: str | None
    method: str
    period_effects: bool = True
    liml: bool = False
    averaging: str = "mean"
    constant_instrument: str = "keep"
    leave_own_out: bool = False
    absorb: Names = ()
    error_cluster: str | None = None
    where: str | None = None
    time_step: TimeStep = None
    expressions: bool = True
    exact_labels: bool = False

    def __post_init__(self) -> None:
        for argument in LISTS:
            object.__setattr__(self, argument, as_names(getattr(self, argument)))
        check_choice("method", self.method, METHODS)
        check_choice("averaging", self.averaging, AVERAGINGS)
        check_choice("constant_instrument", self.constant_instrument, ("keep", "exclude"))
        self._check_columns()
        self._check_options()

    @property
    def title(self) -> str:
        title = _TITLES[self.method][not self.z]
        if self.liml:
            return f"{title} (LIML)"
        return f"{title} (leave-own-out)" if self.leave_own_out else title

    @property
    def per_cluster(self) -> bool:
        return self.method in PER_CLUSTER_METHODS

    @property
    def has_cluster_effects(self) -> bool:
        return self.per_cluster or self.method == "feiv"

    @property
    def has_period_effects(self) -> bool:
        return self.time is not None and self.period_effects

    @property
    def has_common_parameters(self) -> bool:
        shared = any(self.cluster not in (term, *str(term).split(":")) for term in self.absorb)
        return self.has_period_effects or bool(self.controls) or shared

    @property
    def fits_jointly(self) -> bool:
        """Whether the clusters' slopes are estimated together with common parameters."""
        return self.method == "pciv" and self.has_common_parameters

    @property
    def instruments(self) -> Names:
        return self.z or self.x

    @property
    def endogenous(self) -> Names:
        """A regressor that is also listed in `z` is its own instrument."""
        return tuple(name for name in self.x if name not in self.instruments)

    @property
    def equation(self) -> Names:
        """Instruments, other regressors and the outcome, in the order that `Roles` describes."""
        return (*self.instruments, *self.endogenous, self.y)

    @property
    def variables(self) -> Names:
        return (*self.controls, *self.cluster_controls, *self.equation)

    def roles(self, n_controls: int) -> Roles:
        """The roles of `n_controls` controls followed by the columns of `equation`."""
        regressors = tuple(n_controls + self.equation.index(name) for name in self.x)
        return Roles(n_controls, len(self.instruments), regressors)

    def as_feiv(self) -> "Model":
        """FEIV with the same variables. Weights on cluster slopes do not carry over."""
        weights = None if self.per_cluster else self.weights
        return replace(self, method="feiv", weights=weights, leave_own_out=False, **_SLOPE_OPTIONS)

    def _check_columns(self) -> None:
        if not self.x:
            raise SpecificationError("x names no regressor.")
        for argument in ("y", "cluster", "time", "weights", "error_cluster"):
            name = getattr(self, argument)
            if not isinstance(name, Hashable) or (name is None and argument in ("y", "cluster")):
                raise SpecificationError(f"{argument} must be the name of one column.")
        if self.time == self.cluster:
            raise SpecificationError(f"{self.cluster!r} is both the cluster and the time.")
        roles: dict[str, str] = {self.y: "y"}
        for argument in ("x", "z", "controls", "cluster_controls"):
            for name in getattr(self, argument):
                if name in roles and (roles[name], argument) != ("x", "z"):
                    raise SpecificationError(
                        f"Column {name!r} is named in {roles[name]} and again in {argument}."
                    )
                roles[name] = argument

    def _check_options(self) -> None:
        for switch in ("period_effects", "liml", "leave_own_out", "expressions", "exact_labels"):
            _check_switch(switch, getattr(self, switch))
        if not isinstance(self.where, str | None):
            raise SpecificationError("where must be text, as in where='year >= 1990'.")
        if self.time_step is not None:
            parse_step(self.time_step)
            if self.time is None:
                raise SpecificationError("time_step needs time, the column of periods.")
        if self.method == "fd" and self.time is None:
            raise SpecificationError(
                "fd needs time to order the differences. To leave out the period effects, "
                "name time and set period_effects=False."
            )
        for option, default in _SLOPE_OPTIONS.items():
            if getattr(self, option) not in (default, None) and not self.per_cluster:
                raise SpecificationError(f"{option} applies to pciv and pciv_detrended only.")
        if self.liml and self.fits_jointly:
            raise SpecificationError(
                "LIML needs a separate equation for each cluster, and pciv ties the clusters "
                "together through period effects and controls. Use method='pciv_detrended'."
            )
        if self.leave_own_out and not (self.fits_jointly and self.endogenous):
            raise SpecificationError(
                "leave_own_out applies to pciv with instruments, and with time or controls."
            )
        if self.averaging == "swamy" and self.weights is not None:
            raise SpecificationError("Swamy's estimator sets its own weights. Leave out weights.")
        for argument in ("cluster_controls", "absorb"):
            if self.method == "reiv" and getattr(self, argument):
                raise SpecificationError(f"reiv takes no {argument}. Use method='feiv'.")


def as_names(names: str | Iterable[str] | None) -> Names:
    """One name, several or none, as a tuple."""
    if names is None:
        return ()
    return tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)


def _check_switch(argument: str, value: object) -> None:
    """Text such as "False" would count as true."""
    if not (isinstance(value, Hashable) and value in (True, False, None)):
        raise SpecificationError(f"{argument} is {value!r}. Give True or False.")


def _check_draws(draws: object, seed: object) -> None:
    if not (isinstance(draws, Integral) and 2 <= int(draws) <= _MOST_DRAWS):
        raise SpecificationError(
            f"draws is {draws!r}. Give a whole number from 2 to {_MOST_DRAWS:,}."
        )
    if not isinstance(seed, Integral) or seed < 0:
        raise SpecificationError(f"seed is {seed!r}. Give a whole number from 0.")


def _regressor(x: str | None, names: Names) -> str:
    """The one named, or else the first. Of `endogenous` ones there may be none."""
    if not names:
        raise SpecificationError("This fit instruments nothing, so it has no first stage.")
    check_choice("x", names[0] if x is None else x, names)
    return names[0] if x is None else x


def check_choice(argument: str, value: object, choices: Sequence[str]) -> None:
    """Refuse a value that is not one of the choices."""
    if value not in choices:
        raise SpecificationError(f"{argument} is {value!r}. Choose from {', '.join(choices)}.")
