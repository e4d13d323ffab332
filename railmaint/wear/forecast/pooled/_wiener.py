"""A Wiener filter along the rail, whose settings are estimated from the readings.

A cosine transform splits each row into octaves of wavelength. In each octave, the errors of the
Kalman filter measure the noise, however it is correlated along the rail. What the rows hold beyond
that noise is signal, and the filter keeps the signal's share.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from railmaint._arrays import Floats

# An octave needs this many waves for its power to be estimated.
_FEWEST_WAVES, _MOST_OCTAVES = 5, 8


class Smoothed(NamedTuple):
    """The `signal` in each row, and the covariance of its `error` at one position.

    `unseen` is what to add to that for one standard error of each octave's power, where the filter
    kept little.
    """

    signal: Floats
    error: Floats
    unseen: Floats


def wiener_filter(
    rows: Floats, errors: Floats, freedom: float, least_noise: float, margin: float
) -> Smoothed:
    """Smooth (rows, positions) values, each row of which holds noise like that in `errors`.

    The (surveys, positions) `errors` have `freedom` at a position. Signal counts only beyond
    `margin` standard errors of its power.
    """
    count, positions = rows.shape
    spectra = fft.dct(np.vstack([rows, errors]), norm="ortho")
    of_rows, of_errors = spectra[:count], spectra[count:]
    octaves = min(int(np.log2(positions / _FEWEST_WAVES)), _MOST_OCTAVES)
    edges = np.append(0, positions >> np.arange(octaves, -1, -1))
    starts, waves = edges[:-1], edges[1:] - edges[:-1]
    noise = np.add.reduceat((of_errors**2).sum(axis=0), starts) / (waves * freedom)
    noise = np.maximum(noise, least_noise)
    power = np.add.reduceat(of_rows[:, None] * of_rows, starts, axis=-1) / (waves * noise)
    ratios, axes = np.linalg.eigh(power.T)
    standard_error = np.sqrt(2 / waves)[:, None]
    kept = 1 - 1 / np.maximum(ratios - margin * standard_error, 1)
    shares = np.array([kept, (1 - kept) * standard_error])
    gain, unseen = (axes * shares[:, :, None]) @ axes.mT
    signal = np.einsum("wij,jw->iw", gain.repeat(waves, axis=0), of_rows)
    weight = (noise * waves / positions)[:, None, None]
    return Smoothed(
        fft.idct(signal, norm="ortho"), (weight * gain).sum(axis=0), (weight * unseen).sum(axis=0)
    )
