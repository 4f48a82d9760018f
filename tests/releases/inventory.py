import hashlib

import numpy as np


def digest(values):
    """Of the values to a hundredth, whatever their type."""
    return hashlib.sha256((np.asarray(values, float) * 100).round().astype("<i8").tobytes()).hexdigest()
