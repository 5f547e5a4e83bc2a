"""The fewest regenerator sites that keep every pair of nodes connected through failures.

Names are imported on first use, so that a command that needs none of the kernels starts at once.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
