"""The contract between methods and back ends: a Protocol for each group of operations.

Each file here holds one group, with its records and constants. Every back end has a file of the
same name that implements it. A method imports this package, and never a back end.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Generic, TypeAlias

from rtenhance.ops.device import A, DeviceArray, DeviceOps

if TYPE_CHECKING:
    from rtenhance.ops.bilateral import BilateralOps
    from rtenhance.ops.blur import BlurOps
    from rtenhance.ops.clahe import ClaheOps
    from rtenhance.ops.closing import ClosingOps
    from rtenhance.ops.colour import ColourOps
    from rtenhance.ops.curves import CurvesOps
    from rtenhance.ops.dehaze import DehazeOps
    from rtenhance.ops.dtcwt import DtcwtOps
    from rtenhance.ops.exposure import ExposureOps
    from rtenhance.ops.gammas import GammasOps
    from rtenhance.ops.guided import GuidedOps
    from rtenhance.ops.levels import LevelsOps
    from rtenhance.ops.packed import PackedOps
    from rtenhance.ops.picture import PictureOps
    from rtenhance.ops.pyramid import PyramidOps
    from rtenhance.ops.relight import RelightOps
    from rtenhance.ops.retinex import RetinexOps
    from rtenhance.ops.shrinkage import ShrinkageOps
    from rtenhance.ops.slew import SlewOps
    from rtenhance.ops.spatial import SpatialOps
    from rtenhance.ops.statistics import StatisticsOps
    from rtenhance.ops.survey import SurveyOps
    from rtenhance.ops.temporal import TemporalOps
    from rtenhance.ops.ycc import YccOps

__all__ = ["DeviceArray", "Ops", "OpsOn"]


class OpsOn(Generic[A]):
    """One stream's operations on arrays of type `A`, as in `ops.blur.gaussian(plane, 2.0)`."""

    device: DeviceOps[A]
    bilateral: BilateralOps[A]
    blur: BlurOps[A]
    clahe: ClaheOps[A]
    closing: ClosingOps[A]
    colour: ColourOps[A]
    curves: CurvesOps[A]
    dehaze: DehazeOps[A]
    dtcwt: DtcwtOps[A]
    slew: SlewOps[A]
    exposure: ExposureOps[A]
    gammas: GammasOps
    guided: GuidedOps[A]
    levels: LevelsOps[A]
    packed: PackedOps[A]
    picture: PictureOps
    pyramid: PyramidOps[A]
    relight: RelightOps[A]
    retinex: RetinexOps[A]
    shrinkage: ShrinkageOps[A]
    spatial: SpatialOps[A]
    statistics: StatisticsOps[A]
    survey: SurveyOps
    temporal: TemporalOps[A]
    ycc: YccOps


# What a method is given.
Ops: TypeAlias = OpsOn[DeviceArray]
