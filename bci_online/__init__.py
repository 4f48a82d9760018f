"""A real-time brain-computer interface service. The names in `__init__.pyi` are its whole Python API.

They load on first use, so that the command line and the actuator client start without NumPy.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
