"""AMIDRA, which Pardhi and Thepade compare with LATIDRA."""

from pydantic import Field

from rtenhance.methods.atidra import Atidra
from rtenhance.methods.latidra import LatidraParameters, Threshold


class AmidraParameters(LatidraParameters):
    threshold: Threshold = Field("fixed", description="Where dark ends and bright begins")


class Amidra(Atidra):
    """A variant of latidra that works on luma and divides dark from bright at mid-grey."""

    parameter_record = AmidraParameters
