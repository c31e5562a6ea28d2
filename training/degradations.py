"""Made-up faults for well-exposed photos, and made-up scenes that look like faults and are none.

Pictures are encoded as sRGB, from 0 to 1; ``light`` is linear.
"""

import cv2
import numpy as np
from numpy.random import Generator

from toneengine.image.arrays import Pixels, Plane, ramp
from toneengine.image.colour import decode_srgb, encode_srgb
from toneengine.tools.exposure.overall import overall_curve
from toneengine.tools.exposure.view import LUMA_WEIGHTS


def re_exposed(light: Pixels, stops: float | Plane, random: Generator, veil: float = 0.0) -> Pixels:
    """Undo a camera's shoulder, expose, and apply it again. Shoulders run from a hard clip to one that never clips."""
    softness = 0.97 * random.random() ** 0.5
    scene = light / (1 - softness * light) * np.exp2(stops, dtype=np.float32)[..., None] + veil
    return encode_srgb(np.minimum(scene / (1 + softness * scene), 1))


def paled(picture: Pixels, chroma: float) -> Pixels:
    luma = (picture @ LUMA_WEIGHTS)[..., None]
    return luma + chroma * (picture - luma)


def with_toe(picture: Pixels, random: Generator) -> Pixels:
    """A camera's toe turns underexposed shadows into blank black, which must not pass for a backdrop."""
    return picture**3 / (picture**2 + random.uniform(0.05, 0.2) ** 2)


def undeveloped(picture: Pixels, random: Generator) -> Pixels:
    """As a raw file looks with no curve: dim, flat and pale."""
    dull = overall_curve(picture.clip(0, 1), random.uniform(-1.3, 0.1), random.uniform(-60, -5))
    return paled(dull * random.uniform(0.68, 1), random.uniform(0.75, 1))


def hazy(picture: Pixels, random: Generator) -> Pixels:
    black, white = random.uniform(0.08, 0.25), random.uniform(0.7, 0.95)
    return black + (white - black) * picture


def back_lit(picture: Pixels, shaded: Plane, stops: float, random: Generator) -> Pixels:
    """The ``shaded`` part falls to about ``stops`` below middle grey, and the rest becomes bright."""
    light = decode_srgb(picture)
    shade, lit = (_stops_from_grey(light, part) for part in (shaded, 1 - shaded))
    down, up = min(-stops - shade, -1), np.clip(random.uniform(1.2, 3.2) - lit, 0, 3.5)
    flare = 2**-stops * random.uniform(0, 0.06) + random.uniform(0, 0.002)
    rim = cv2.GaussianBlur(shaded, (0, 0), 0.8) ** 0.5
    return re_exposed(light, up + (down - up) * np.maximum(rim, shaded), random, flare)


def in_deep_shade(picture: Pixels, random: Generator) -> Pixels:
    """All but the photo's bright areas is in the shade, as under trees or in a street."""
    luma = np.asarray(cv2.medianBlur(picture @ LUMA_WEIGHTS, 5), np.float32)
    return back_lit(picture, ramp(luma, 0.72, 0.55), random.uniform(2.5, 4.5), random)


def silhouetted(picture: Pixels, shaded: Plane, random: Generator) -> Pixels:
    """Against a sky that may be a sunset's."""
    warmth = np.linspace(random.uniform(-0.5, 0.3), random.uniform(0, 1), len(picture), dtype=np.float32)
    sky = picture * np.exp2(np.outer(warmth, np.array([0.2, -0.25, -0.9], np.float32)))[:, None]
    return back_lit(sky.clip(0, 1), shaded, random.uniform(7.5, 11), random)


def on_backdrop(picture: Pixels, subject: Plane, tone: float, random: Generator) -> Pixels:
    """A studio's sweep, which may fall off towards the floor."""
    fall = np.linspace(1, 1 - random.choice([0, 0, 0.05, 0.12]), len(picture), dtype=np.float32)[:, None, None]
    return tone * fall + (picture - tone * fall) * cv2.GaussianBlur(subject, (0, 0), 0.6)[..., None]


def under_pale_sky(picture: Pixels, sky: Plane, random: Generator) -> Pixels:
    """The ground stays as it should be, under a sky that is nearly white."""
    return picture + (random.uniform(0.88, 1) - picture) * random.uniform(0.6, 1) * sky[..., None]


def by_night(picture: Pixels, sky: Plane, random: Generator) -> Pixels:
    """Pools of warm light round a few lamps, under a dark sky."""
    lamps = np.zeros(picture.shape[:2], np.float32)
    for x, y in random.random((random.integers(4, 25), 2)) * lamps.shape[::-1]:
        cv2.circle(lamps, (int(x), int(y)), int(random.integers(1, 4)), 1, cv2.FILLED)
    lamps *= 1 - sky
    pools, glow = (cv2.GaussianBlur(lamps, (0, 0), sigma) for sigma in (random.uniform(8, 20), 2))
    lit = (pools / max(pools.max(), 1e-6)) ** 2 * (1 - sky) * random.uniform(0.6, 2) + 2 ** random.uniform(-7, -4)
    light = decode_srgb(picture) * lit[..., None] + (2 * lamps + glow)[..., None]
    return encode_srgb(np.minimum(light * np.array([1, random.uniform(0.7, 1), random.uniform(0.4, 1)], np.float32), 1))


def with_dark_skin(picture: Pixels, people: Plane, random: Generator) -> Pixels:
    """Skin reflects less, but its sheen, the clothes and the light stay."""
    light, (red, green, blue) = decode_srgb(picture), picture.transpose(2, 0, 1)
    skin = people * ramp((red - green) / (red + 0.05), 0.04, 0.12) * ramp(green - blue, -0.05, 0)
    depth = random.uniform(1, 2.3) * (1 - 0.6 * ramp(green, 0.6, 0.9))
    return encode_srgb(light * np.exp2(-depth * skin)[..., None])


def before_bright_ground(picture: Pixels, figure: Plane, random: Generator) -> Pixels:
    """The figure is lit as it was."""
    ground = picture + (1 - picture) * random.uniform(0.4, 0.95)
    return ground + (picture - ground) * figure[..., None]


def page(random: Generator) -> Pixels:
    """A scan of print, on paper from grey to white."""
    paper, size = random.uniform(0.62, 1), random.uniform(0.35, 1.1)
    sheet = np.zeros((1000, int(random.choice([750, 1300]))), np.uint8)
    for y in range(90, int(random.uniform(400, 940)), int(size * random.uniform(36, 60))):
        line = "".join(random.choice(list("etaoinshrdlu   "), int(sheet.shape[1] / 18 / size)))
        cv2.putText(sheet, line, (60, y), cv2.FONT_HERSHEY_SIMPLEX, size, 255, int(random.integers(1, 3)))
    ink = cv2.resize(sheet, None, fx=0.3, fy=0.3, interpolation=cv2.INTER_AREA) / np.float32(255)
    cream = 1 - random.uniform(0, 0.05) * np.array([0, 0.4, 2], np.float32)
    return (paper * (1 - random.uniform(0.7, 0.95) * ink))[..., None] * cream


def _stops_from_grey(light: Pixels, part: Plane) -> float:
    return float(np.log2(np.average(np.cbrt(light @ LUMA_WEIGHTS), weights=part + 1e-6) ** 3 / 0.18 + 1e-6))
