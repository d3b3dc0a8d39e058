"""The detector of Luo, Xu, Madrid Padilla and Madrid Padilla: method "matrix"."""

from detector_core.matrix.fitting import fit

__all__ = ["fit"]
