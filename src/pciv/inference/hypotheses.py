"""Test statistics that carry their reference distribution."""

from dataclasses import dataclass

import numpy as np

from pciv.algebra.factors import wald_statistic as wald_statistic
from pciv.algebra.layout import Array
from pciv.errors import SpecificationError, TooFewClustersError

# scipy.special is imported where it is used: it takes longer to load than most fits take to run.


@dataclass(frozen=True)
class HypothesisTest:
    """A test. It prints with its warnings.

    Attributes:
        null: The hypothesis, in words.
        statistic: Referred to χ²(`df`), or to F(`df`, `df_denominator`) if that is given.
        robust_pvalue: One that holds with few clusters and persistent errors, if there is one.
        warnings: Why `pvalue` may mislead, and the remedy.
        prefers_robust: Whether `pvalue` is `robust_pvalue`.
        reference: The statistic's name, where its reference is neither χ² nor F.

    Examples:
        >>> print(HypothesisTest("the slope is 0", 3.841, 1))
        H0: the slope is 0. chi2(1) = 3.841, p = 0.0500
    """

    null: str
    statistic: float
    df: int
    df_denominator: int | None = None
    robust_pvalue: float | None = None
    warnings: tuple[str, ...] = ()
    prefers_robust: bool = False
    reference: str | None = None

    @property
    def distribution(self) -> str:
        """The reference, such as `chi2(2)`."""
        if self.df_denominator is None:
            return self.reference or f"chi2({self.df})"
        return f"F({self.df}, {self.df_denominator})"

    @property
    def pvalue(self) -> float:
        """The chance of such a statistic under the null."""
        from scipy import special

        if self.prefers_robust and self.robust_pvalue is not None:
            return self.robust_pvalue
        if self.df_denominator is None:
            return float(special.chdtrc(self.df, self.statistic))
        return float(special.fdtrc(self.df, self.df_denominator, self.statistic))

    def __str__(self) -> str:
        line = f"H0: {self.null}. {self.distribution} = {self.statistic:.3f}, p = {self.pvalue:.4f}"
        return "\n".join([line, *(f"Warning: {warning}" for warning in self.warnings)])


@dataclass(frozen=True)
class Combination:
    """A linear combination of coefficients.

    Attributes:
        estimate: Its value.
        std_error: From the full covariance.
        df: The reference is t(`df`), or normal if `df` is None.

    Examples:
        >>> round(Combination(1.96, 1.0, None).pvalue, 3)
        0.05
        >>> [round(end, 2) for end in Combination(0.0, 1.0, None).conf_int()]
        [-1.96, 1.96]
    """

    estimate: float
    std_error: float
    df: int | None

    @property
    def pvalue(self) -> float:
        """Two-sided, for a value of zero."""
        return float(two_sided_pvalue(np.array(self.estimate), np.array(self.std_error), self.df))

    def conf_int(self, level: float = 0.95) -> tuple[float, float]:
        """The lower and the upper end of the confidence interval.

        Args:
            level: Its coverage, as a share.
        """
        margin = critical_value(level, self.df) * self.std_error
        return self.estimate - margin, self.estimate + margin


def critical_value(level: float, df: int | None) -> float:
    """The two-sided critical value of t(df), or of the normal."""
    from scipy import special

    tail = (1 - checked_level(level)) / 2
    return -float(special.ndtri(tail) if df is None else special.stdtrit(df, tail))


def checked_level(level: float) -> float:
    """A confidence level, as a share."""
    if not 0 < level < 1:
        raise SpecificationError(f"level is {level}. Give a share between 0 and 1, such as 0.95.")
    return level


def two_sided_pvalue(estimates: Array, std_errors: Array, df: int | None) -> Array:
    """From the lower tail, which keeps small p-values accurate."""
    from scipy import special

    with np.errstate(divide="ignore", invalid="ignore"):
        lower = -np.abs(estimates / std_errors)
    return 2 * (special.ndtr(lower) if df is None else special.stdtr(df, lower))


def wald_test(null: str, values: Array, covariance: Array, df: int | None) -> HypothesisTest:
    """The test that `values` are zero: χ², or F where the fit has `df` degrees of freedom."""
    statistic, count = wald_statistic(values, covariance), len(values)
    if np.isnan(statistic):
        raise TooFewClustersError(
            f"The covariance lacks the rank to test {count} restrictions together. There are too "
            "few clusters, or the restrictions repeat one another."
        )
    return HypothesisTest(null, statistic if df is None else statistic / count, count, df)
