"""Which class fits which model."""

from pciv.estimators.base import Estimate
from pciv.estimators.detrended import Detrended
from pciv.estimators.joint import Joint
from pciv.estimators.leave_own_out import LeaveOwnOut
from pciv.estimators.per_cluster import PerCluster
from pciv.estimators.pooled import Pooled, RandomEffects, TwoStepGMM
from pciv.model import Model
from pciv.sample import Sample
from pciv.threads import blas_threads_for


def estimate(model: Model, sample: Sample) -> Estimate:
    with blas_threads_for(sample.layout.n_rows):
        return _estimator_for(model)(model, sample)


def _estimator_for(model: Model) -> type[Estimate]:
    if model.leave_own_out:
        return LeaveOwnOut
    if model.fits_jointly:
        return Joint
    if model.per_cluster:
        return Detrended
    if model.method == "reiv":
        return RandomEffects
    if model.method == "gmm" and len(model.instruments) > len(model.x):
        return TwoStepGMM
    return Pooled


def as_per_cluster(fitted: Estimate) -> PerCluster | None:
    """The estimate, if it averages cluster slopes: for tools that need that family's algebra."""
    return fitted if isinstance(fitted, PerCluster) else None


def as_pooled(fitted: Estimate) -> Pooled | None:
    """The estimate, if it is one regression on all rows."""
    return fitted if isinstance(fitted, Pooled) else None
