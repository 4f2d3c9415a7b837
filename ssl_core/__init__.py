"""Geometry, rigs, settings and the types that the three stages exchange."""

from ssl_core.libraries import use_libraries

__version__ = "0.2.0"

use_libraries()  # here, since every node, tool and test starts by importing this package
