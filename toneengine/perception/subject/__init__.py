"""The subject of a photo, by either method of Masia et al. 2010, section 4.1, or by one that builds on both."""

from typing import Literal, TypeAlias

import numpy as np

from ...image.arrays import Pixels, Plane, ramp
from ...image.photo import Photo
from ...runtime.errors import ToneEngineError
from ..faces import find_faces
from ..outline import smoothed_along_edges
from ..view import as_seen, is_featureless
from .crf import conditional_random_field
from .cuts import saliency_cuts
from .learnt import learnt_subject

SubjectMethod: TypeAlias = Literal["best", "cuts", "crf"]


def find_subject(working: Photo, method: SubjectMethod = "best") -> Plane:
    """A soft mask at the photo's size, all zero when nothing stands out."""
    methods = {
        "best": lambda encoded: learnt_subject(encoded, find_faces(working)),
        "cuts": saliency_cuts,
        "crf": conditional_random_field,
    }
    if method not in methods:
        raise ToneEngineError(f"the subject's method must be one of {', '.join(methods)}, not {method!r}")
    encoded = as_seen(working)
    if is_featureless(working, encoded):
        return np.zeros(encoded.shape[:2], np.float32)
    return finish(methods[method](encoded), encoded)


def finish(rough: Plane, encoded: Pixels) -> Plane:
    """Move the outline to the nearest real edge, then feather it wherever there is none."""
    decided = ramp(smoothed_along_edges(rough, encoded, reach=0.06), 0.3, 0.7)
    return ramp(smoothed_along_edges(decided, encoded, reach=0.04), 0.04, 0.96)
