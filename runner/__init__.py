"""Sweeps over grids, their stored results, and the commands."""

import lazy_loader

# Late, because workers and `--help` import this package and need no pyarrow.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
