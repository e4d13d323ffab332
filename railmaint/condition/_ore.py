"""The power-law model of track quality of the UIC's Office for Research and Experiments (ORE)."""

import numpy as np
from numpy.typing import ArrayLike

from railmaint import InputError
from railmaint._arrays import Floats


def ore_index(
    tonnage_mgt: ArrayLike,
    axle_load_tonnes: ArrayLike,
    *,
    factor: float,
    tonnage_exponent: float,
    load_exponent: float,
) -> Floats:
    """The quality index E = k T^α P^β, for tonnage T since new and axle load P."""
    tonnage = np.asarray(tonnage_mgt, dtype=float)
    load = np.asarray(axle_load_tonnes, dtype=float)
    if (tonnage <= 0).any() or (load <= 0).any():
        raise InputError("The ORE model needs `tonnage_mgt` and `axle_load_tonnes` above 0.")
    return factor * tonnage**tonnage_exponent * load**load_exponent
