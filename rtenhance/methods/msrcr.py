"""Multi-scale Retinex with colour restoration (Jobson, Rahman and Woodell, 1997)."""

from rtenhance.methods.msr import Msr


class Msrcr(Msr):
    """Multi-scale Retinex with colour restoration."""

    restores_colour = True
