"""ATIDRA, which Pardhi and Thepade compare with LATIDRA."""

from rtenhance.methods.latidra import Latidra


class Atidra(Latidra):
    """A variant of latidra that works on luma."""

    lightness = "luma"
