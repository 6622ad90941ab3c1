"""Distributions of service, patience and holding times. Any frozen `scipy.stats` distribution serves too."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from queuecalc.arithmetic.domains import (
    AMOUNT,
    POSITIVE_COUNT,
    POSITIVE_TIME,
    PROBABILITY,
    TIME,
    has_symbols,
    is_array,
    to_fraction,
)
from queuecalc.arithmetic.kinds import EXACT, FLOATS, Arithmetic, Number, choose
from queuecalc.errors import InputError

if TYPE_CHECKING:
    import numpy as np


class Distribution:
    """`survival` and `cdf` take arrays, and each is accurate where it is small."""

    mean: Any
    _is_discrete = False  # whether it takes only the values at its corners
    _is_fixed = False
    _is_memoryless = False

    def _check(self, **domains: Any) -> None:
        for name, domain in domains.items():
            object.__setattr__(self, name, domain.check(name, getattr(self, name)))

    def _numbers(self) -> Sequence[Any]:
        """The parameters that decide the kind of number."""
        return list(vars(self).values())

    def _moments(self, arithmetic: Arithmetic) -> tuple[Number, Number]:
        """The mean, and the variance over the squared mean."""
        raise NotImplementedError

    def _corners(self) -> Sequence[float]:
        """Where the survival function is not smooth."""
        return ()

    def _with_mean(self, mean: Number) -> "Distribution":
        """The same shape, stretched to another mean."""
        return dataclasses.replace(self, mean=mean)  # type: ignore[type-var]

    def survival(self, times: Any) -> Any:
        """P(time > each of the times)."""
        raise NotImplementedError

    def cdf(self, times: Any) -> Any:
        """P(time <= each of the times)."""
        return 1 - self.survival(times)

    def sample(self, random: Any, size: int) -> Any:
        """Draw from a NumPy generator."""
        raise NotImplementedError


@dataclass(frozen=True, kw_only=True)
class Exponential(Distribution):
    """The memoryless distribution."""

    mean: Any
    _is_memoryless = True

    def __post_init__(self) -> None:
        self._check(mean=POSITIVE_TIME)

    def _moments(self, arithmetic: Arithmetic) -> tuple[Number, Number]:
        return arithmetic.number(self.mean), arithmetic.one

    def survival(self, times: Any) -> Any:
        import numpy as np

        return np.exp(np.divide(times, -float(self.mean)))

    def cdf(self, times: Any) -> Any:
        import numpy as np

        return -np.expm1(np.divide(times, -float(self.mean)))

    def sample(self, random: Any, size: int) -> Any:
        return random.exponential(float(self.mean), size)


@dataclass(frozen=True, kw_only=True)
class Deterministic(Distribution):
    """Always the mean."""

    mean: Any
    _is_discrete = _is_fixed = True

    def __post_init__(self) -> None:
        self._check(mean=TIME)

    def _moments(self, arithmetic: Arithmetic) -> tuple[Number, Number]:
        return arithmetic.number(self.mean), arithmetic.zero

    def _corners(self) -> Sequence[float]:
        return [float(self.mean)]

    def survival(self, times: Any) -> Any:
        import numpy as np

        return np.less(times, float(self.mean)) * 1.0

    def sample(self, random: Any, size: int) -> Any:
        import numpy as np

        return np.full(size, float(self.mean))


@dataclass(frozen=True, kw_only=True)
class Erlang(Distribution):
    """A sum of equal exponential phases."""

    mean: Any
    phases: Any

    def __post_init__(self) -> None:
        self._check(mean=POSITIVE_TIME, phases=POSITIVE_COUNT)

    def _moments(self, arithmetic: Arithmetic) -> tuple[Number, Number]:
        return arithmetic.number(self.mean), 1 / arithmetic.number(self.phases)

    def survival(self, times: Any) -> Any:
        from scipy.special import gammaincc

        return gammaincc(int(self.phases), times * (int(self.phases) / float(self.mean)))

    def cdf(self, times: Any) -> Any:
        from scipy.special import gammainc

        return gammainc(int(self.phases), times * (int(self.phases) / float(self.mean)))

    def sample(self, random: Any, size: int) -> Any:
        return random.gamma(int(self.phases), float(self.mean) / int(self.phases), size)


@dataclass(frozen=True, init=False)
class HyperExponential(Distribution):
    """A mixture of exponentials: give `means` and `probabilities`, or a `mean` and an `scv` above 1.

    `scv` is the variance over the squared mean. It is fitted with two phases that carry half the mean each.
    """

    means: tuple[Any, ...]
    probabilities: tuple[Any, ...]
    _fitted_to = None  # the mean and scv, if those were given: the phases have a square root in them

    def __init__(self, *, means: Any = None, probabilities: Any = None, mean: Any = None, scv: Any = None) -> None:
        if means is None and probabilities is None and mean is not None and scv is not None:
            mean, scv = POSITIVE_TIME.check("mean", mean), AMOUNT.check("scv", scv)
            object.__setattr__(self, "_fitted_to", (mean, scv))
            means, probabilities = _balanced_phases(mean, scv)
        elif not (is_array(means) and is_array(probabilities) and len(means) == len(probabilities)) or mean or scv:
            raise InputError("give means and probabilities as lists of one length, or else mean and scv")
        object.__setattr__(self, "means", tuple(POSITIVE_TIME.check("each mean", x) for x in means))
        object.__setattr__(
            self, "probabilities", tuple(PROBABILITY.check("each probability", x) for x in probabilities)
        )
        if not has_symbols(*self.probabilities) and abs(sum(map(float, self.probabilities)) - 1) > 1e-12:
            raise InputError(f"the probabilities add up to {sum(map(float, self.probabilities)):.10g}, not 1")

    @property
    def mean(self) -> Number:
        return self._moments(choose(self._numbers()))[0]

    def _numbers(self) -> Sequence[Any]:
        return self._fitted_to or [*self.means, *self.probabilities]

    def _moments(self, arithmetic: Arithmetic) -> tuple[Number, Number]:
        if self._fitted_to is not None:
            mean, scv = map(arithmetic.number, self._fitted_to)
            return mean, scv
        phases = [(arithmetic.number(p), arithmetic.number(m)) for p, m in zip(self.probabilities, self.means)]
        total = 1 if has_symbols(*self.probabilities) else sum(p for p, _ in phases)  # three of 1/3 may miss 1
        mean = sum(p * m for p, m in phases) / total
        return mean, 2 * sum(p * m**2 for p, m in phases) / total / mean**2 - 1

    def _with_mean(self, mean: Number) -> "HyperExponential":
        if self._fitted_to is not None:
            return HyperExponential(mean=mean, scv=self._fitted_to[1])
        return HyperExponential(means=_stretched(self, self.means, mean), probabilities=self.probabilities)

    def survival(self, times: Any) -> Any:
        return sum(float(p) * Exponential(mean=m).survival(times) for p, m in zip(self.probabilities, self.means))

    def cdf(self, times: Any) -> Any:
        return sum(float(p) * Exponential(mean=m).cdf(times) for p, m in zip(self.probabilities, self.means))

    def sample(self, random: Any, size: int) -> Any:
        means = random.choice([*map(float, self.means)], size, p=[*map(float, self.probabilities)])
        return means * random.standard_exponential(size)


def _balanced_phases(mean: Number, scv: Number) -> tuple[tuple[Number, Number], tuple[Number, Number]]:
    """The means and the probabilities of two phases that carry half the mean each."""
    if not has_symbols(scv) and scv < 1:
        raise InputError(f"scv must be at least 1, not {scv}; for less variable times use Erlang")
    if has_symbols(mean, scv):
        import sympy

        mean, scv = map(choose([mean, scv]).number, (mean, scv))
        root = sympy.sqrt((scv - 1) / (scv + 1))
    else:
        mean, scv = float(mean), float(scv)
        root = math.sqrt((scv - 1) / (scv + 1))
    rare = 1 / ((scv + 1) * (1 + root))
    return (mean / (2 * rare), mean / (2 - 2 * rare)), (rare, 1 - rare)


def _stretched(law: Distribution, times: Sequence[Number], mean: Number) -> list[Number]:
    """Some of a law's times, as they are once the law has this mean. The new mean sets their kind of number."""
    if isinstance(mean, float):
        factor = mean / float(law.mean)
        return [float(time) * factor for time in times]
    factor = to_fraction(mean) / law._moments(EXACT)[0]
    stretched = [to_fraction(time) * factor for time in times]
    if hasattr(mean, "context"):
        digits = choose([], mean.context.dps)
        return [digits.finish(digits.number(time)) for time in stretched]
    return stretched


@dataclass(frozen=True, init=False, repr=False)
class Lognormal(Distribution):
    """A time whose logarithm is normal with standard deviation `sigma`. Give its `mean` or its `median`."""

    sigma: Any
    _mean: Any
    _median: Any

    def __init__(self, *, sigma: Any, mean: Any = None, median: Any = None) -> None:
        if (mean is None) == (median is None):
            raise InputError("give the lognormal's mean or its median, and not both")
        object.__setattr__(self, "sigma", AMOUNT.check("sigma", sigma))
        if not has_symbols(self.sigma) and not 0 < self.sigma <= 20:
            raise InputError(f"sigma is that of the time's logarithm, and must be above 0 and at most 20, not {sigma}")
        for name, value in (("mean", mean), ("median", median)):
            object.__setattr__(self, f"_{name}", None if value is None else POSITIVE_TIME.check(name, value))

    def __repr__(self) -> str:
        scale = f"mean={self._mean}" if self._median is None else f"median={self._median}"
        return f"Lognormal({scale}, sigma={self.sigma})"

    @property
    def mean(self) -> Number:
        if self._median is None:
            return self._mean
        arithmetic = choose(self._numbers())
        return self._moments(FLOATS if arithmetic is EXACT else arithmetic)[0]  # it is never a fraction

    def _with_mean(self, mean: Number) -> "Lognormal":
        return Lognormal(mean=mean, sigma=self.sigma)

    @property
    def median(self) -> float:
        return float(self._median or float(self._mean) * math.exp(-(float(self.sigma) ** 2) / 2))

    def _moments(self, arithmetic: Arithmetic) -> tuple[Number, Number]:
        variance = arithmetic.number(self.sigma) ** 2
        if self._median is None:
            return arithmetic.number(self._mean), arithmetic.expm1(variance)
        return arithmetic.number(self._median) * arithmetic.exp(variance / 2), arithmetic.expm1(variance)

    def _normal_cdf(self, times: Any, sign: int) -> Any:
        import numpy as np
        from scipy.special import ndtr

        with np.errstate(divide="ignore"):
            return ndtr(sign * np.log(np.divide(times, self.median)) / float(self.sigma))

    def survival(self, times: Any) -> Any:
        return self._normal_cdf(times, -1)

    def cdf(self, times: Any) -> Any:
        return self._normal_cdf(times, 1)

    def sample(self, random: Any, size: int) -> Any:
        return random.lognormal(math.log(self.median), float(self.sigma), size)


@dataclass(frozen=True, kw_only=True, repr=False)
class Empirical(Distribution):
    """Each of the measured `values` with the same probability."""

    values: Any
    _is_discrete = True

    def __post_init__(self) -> None:
        if not is_array(self.values) or len(self.values) == 0:
            raise InputError("values must be a list of measured times, and not empty")
        import numpy as np

        values = TIME.check_array("values", self.values).ravel().tolist()
        if np.asarray(self.values).dtype == object:  # fractions and long decimals stay as they are
            values = [TIME.check("values", value) for value in np.ravel(self.values)]
        object.__setattr__(self, "values", tuple(sorted(values)))

    @cached_property
    def _floats(self) -> "np.ndarray":
        import numpy as np

        return np.array(self.values, dtype=float)

    def __repr__(self) -> str:
        return f"Empirical({len(self.values)} values, mean {self.mean:.6g})"

    @property
    def mean(self) -> float:
        return math.fsum(self.values) / len(self.values)

    def _numbers(self) -> Sequence[Any]:
        return [value for value in self.values if type(value) is not float]

    def _with_mean(self, mean: Number) -> "Empirical":
        if self.mean == 0:
            raise InputError("these times are all 0, so they cannot be stretched to another mean")
        return Empirical(values=_stretched(self, self.values, mean))

    def _moments(self, arithmetic: Arithmetic) -> tuple[Number, Number]:
        values = [*map(arithmetic.number, self.values)]
        mean = sum(values) / len(values)
        return mean, sum((x / mean - 1) ** 2 for x in values) / len(values) if mean else mean

    def _corners(self) -> Sequence[float]:
        return self._floats.tolist()

    def survival(self, times: Any) -> Any:
        return (len(self.values) - self._floats.searchsorted(times, side="right")) / len(self.values)

    def cdf(self, times: Any) -> Any:
        return self._floats.searchsorted(times, side="right") / len(self.values)

    def sample(self, random: Any, size: int) -> Any:
        return random.choice(self._floats, size)


class _FromScipy(Distribution):
    def __init__(self, name: str, frozen: Any) -> None:
        self.frozen, self.mean = frozen, float(frozen.mean())
        if not frozen.support()[0] >= 0:
            raise InputError(
                f"{name}: {self!r} yields negative times, or has impossible parameters; "
                "use a distribution that starts at 0, such as scipy.stats.truncnorm"
            )
        if not math.isfinite(self.mean):
            raise InputError(f"{name}: {self!r} has no finite mean; use a lighter tail")

    def __repr__(self) -> str:
        arguments = [*map(str, self.frozen.args), *(f"{name}={x}" for name, x in self.frozen.kwds.items())]
        return f"{self.frozen.dist.name}({', '.join(arguments)})"

    def _numbers(self) -> Sequence[Any]:
        return ()

    def _moments(self, arithmetic: Arithmetic) -> tuple[Number, Number]:
        if arithmetic is not FLOATS:
            raise InputError(f"SciPy's {self!r} is known only in floats; use one of queuecalc's own distributions")
        return self.mean, float(self.frozen.var()) / self.mean**2

    @property
    def _is_discrete(self) -> bool:  # type: ignore[override]
        return hasattr(self.frozen, "pmf")

    def _with_mean(self, mean: Number) -> "_FromScipy":
        if self._is_discrete:
            raise InputError(f"SciPy cannot stretch the discrete {self!r} to another mean; use Empirical")
        family, factor = self.frozen.dist, float(mean) / self.mean
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        given = dict(zip(names, self.frozen.args)) | self.frozen.kwds
        location, scale = given.pop("loc", 0), given.pop("scale", 1)
        return _FromScipy("the distribution", family(**given, loc=factor * location, scale=factor * scale))

    def _corners(self) -> Sequence[float]:
        low, high = self.frozen.support()
        if not self._is_discrete:
            return [low, high] if high < math.inf else [low]
        if hasattr(self.frozen.dist, "xk"):  # a law of listed values
            return (self.frozen.dist.xk + (low - self.frozen.dist.xk.min())).tolist()
        first = max(low, self.frozen.ppf(1e-15) - 1)
        last = min(high, first + 10_000)
        while self.frozen.sf((first + last) / 2) < 1e-15 and last > first + 2:  # SciPy's isf can search without end
            last = (first + last) / 2
        return [first + step for step in range(int(last - first) + 2)]

    def survival(self, times: Any) -> Any:
        return self.frozen.sf(times)

    def cdf(self, times: Any) -> Any:
        return self.frozen.cdf(times)

    def sample(self, random: Any, size: int) -> Any:
        return self.frozen.rvs(size=size, random_state=random).astype(float)


class DistributionDomain:
    """The domain of a distribution. A plain number stands for `of_number` with that mean."""

    unit = "distribution"

    def __init__(self, of_number: Any, *, may_be_zero: bool = False) -> None:
        self.of_number, self.each = of_number, TIME if may_be_zero else POSITIVE_TIME

    def check(self, name: str, value: Any) -> Distribution:
        if hasattr(value, "rvs"):
            if not hasattr(value, "dist"):
                raise InputError(f"{name} needs a frozen distribution, with its parameters: scipy.stats.gamma(2)")
            is_exponential = value.dist.name == "expon" and value.support()[0] == 0
            value = Exponential(mean=float(value.mean())) if is_exponential else _FromScipy(name, value)
        elif not isinstance(value, Distribution):
            return self.of_number(mean=self.each.check(name, value))
        if not isinstance(value, Lognormal):
            self.each.check(f"the mean of {name}", value.mean)
        return value


DURATION = DistributionDomain(Exponential)
SERVICE_HELP = "Service time: an exponential's mean, or a law such as 'lognormal(3min,sigma=0.5)'."
