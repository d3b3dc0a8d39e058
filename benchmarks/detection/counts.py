"""Two published online detectors, given the number of points in each window."""

import numpy as np
from changepoint_online import Focus, Poisson
from river.drift import ADWIN

from benchmarks.detection.scenarios import TRAINING
from detector_core import Windows
from detector_core.windows import Floats

_ADWIN_LEVELS = np.geomspace(0.25, 700, 40)  # -log(delta), as far as a float can go


def focus(windows: Windows) -> Floats:
    """FOCuS's Poisson likelihood ratio, for a rise or a fall from the training rate."""
    detector, scores = Focus(Poisson(lam=windows.counts[:TRAINING].mean())), []
    for count in windows.counts[TRAINING:].tolist():
        detector.update(count)
        scores.append(detector.statistic())
    return np.array(scores)


def adwin(windows: Windows) -> Floats:
    """ADWIN gives no score, so this is -log of the strictest delta at which it has fired."""
    counts, scores = windows.counts.astype(float).tolist(), np.zeros(len(windows) - TRAINING)
    for level in _ADWIN_LEVELS:
        # By default it looks only every 32 windows.
        detector = ADWIN(delta=np.exp(-level), clock=1, min_window_length=1, grace_period=TRAINING)
        for index, count in enumerate(counts):
            detector.update(count)
            if detector.drift_detected and index >= TRAINING:
                scores[index - TRAINING :] = level
                break
        else:
            break
    return scores
