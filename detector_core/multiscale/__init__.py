"""The default method: rate, map cells, marks and shapes, each scanned over many look-backs."""

from detector_core.multiscale.fitting import fit

__all__ = ["fit"]
