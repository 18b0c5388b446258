"""Uncertainty quantification of models whose output jumps.

The names of this package are its public interface. The modules behind them are not.
"""

import lazy_loader as _lazy

__version__ = "0.1.0"

# SciPy and Numba take seconds to import, which `jumpset --help` should not wait for.
__getattr__, __dir__, _names = _lazy.attach_stub(__name__, __file__)
__all__ = [name for name in _names if name != "meshing"]
