"""Exposure correction of one photo: what it needs, found once, and the effect for any settings."""

from functools import cached_property
from typing import Annotated, NamedTuple

import msgspec
import numpy as np

from ...image.arrays import Floats, Pixels
from ...image.photo import Photo
from ...image.tile import Effect, Tile
from ...runtime.findings import FindingCache
from ...runtime.memo import keeps_last
from .correction import TONES, Correction, guided_coefficients, levelled
from .cues import exposure_cues
from .evaluation import Evaluation
from .meter import Meter
from .needs import highlight_need, overall_need, shadow_need
from .noise import LEAST_NOISE, measure_noise
from .overall import GAMMA, overall_curve
from .regions import Labels
from .s_curve import MOST, SCurve, amount_of, percent_of
from .settings import EXPOSURE_STEP, Amounts, AutoExposure, Method
from .view import View

ANALYSIS_EDGE = 400  # the paper's
_OUTLIERS = 0.001  # of the photo at each end, which the paper's first step may clip
_FLAT = 2 / 255  # a photo with less than this between its darkest and brightest tone shows nothing to judge by


_Tone = Annotated[float, msgspec.Meta(ge=0, le=1)]


class _Levels(NamedTuple):
    darkest: _Tone
    brightest: _Tone
    is_blank: bool


class _Noise(NamedTuple):
    deviation: Annotated[float, msgspec.Meta(ge=0, le=10)]


class _Judgement(NamedTuple):
    amounts: Amounts
    evaluation: Evaluation


class _Unchanged(Effect):
    def __call__(self, pixels: Pixels, tile: Tile) -> Pixels:
        return pixels


class Corrector:
    def __init__(self, working: Photo, meter: Meter | None = None, findings: FindingCache | None = None) -> None:
        self._working, self._meter, self._findings = working, meter, findings or FindingCache()

    def found(self, method: Method) -> Amounts:
        """Where the sliders start."""
        if self._levels.is_blank:
            return Amounts()
        return self._findings.values("auto.amounts", method, lambda: self._judgement(method).amounts, Amounts)

    def zones(self, method: Method) -> tuple[Labels, Labels]:
        """For each pixel of a small copy, the zone of its region, 0 to 10, and the zone that would show it best."""
        evaluation = self._judgement(method).evaluation
        zones = evaluation.regions.zones[evaluation.regions.labels]
        return zones, zones + evaluation.moves[zones]

    @keeps_last
    def effect(self, settings: AutoExposure) -> Effect:
        amounts, strength = settings.amounts(self.found(settings.method)), settings.strength / 100
        as_in_paper = settings.method == "paper" and not self._levels.is_blank
        if not (strength and (any(amounts) or as_in_paper)):
            return _Unchanged()
        tones = TONES + min(strength, 1) * (self._stretch - TONES) if as_in_paper else TONES
        overall = overall_curve(tones, strength * amounts.exposure, strength * amounts.contrast)
        s_curve = SCurve(amount_of(amounts.shadows), amount_of(-amounts.highlights)).scaled(strength)
        # The paper always adds detail. It is there to make up for the S-curve, so here it comes and goes with that.
        detail = min(strength if as_in_paper else max(*s_curve, 0) / (MOST / 2), 1)
        guide: Floats = np.zeros((2, 1, 1), np.float32)
        if detail:
            question = overall.tobytes()
            guide = self._findings.maps(
                "auto.guide", question, lambda: guided_coefficients(self._view(overall).luma), 2
            )
        return Correction(overall, s_curve, detail, guide, None if as_in_paper else max(self._noise, LEAST_NOISE))

    def _judgement(self, method: Method) -> _Judgement:
        return self._as_in_paper if method == "paper" else self._balanced

    @cached_property
    def _as_in_paper(self) -> _Judgement:
        evaluation = Evaluation(self._view(self._stretch), self._small.alpha)
        return _Judgement(_amounts(0, 0, evaluation.s_curve), evaluation)

    @cached_property
    def _balanced(self) -> _Judgement:
        """First the photo as a whole; then, as far as its shadows or highlights still need it, the paper's curve."""
        stops, contrast = (self._meter or Meter.shipped()).correction(exposure_cues(self._original))
        need = overall_need(self._original, stops)
        stops, contrast = need * stops, need * contrast
        evaluation = Evaluation(self._view(overall_curve(TONES, stops, contrast)), self._small.alpha)
        shadows = shadow_need(evaluation, stops, self._noise * 2 ** (stops / GAMMA))
        highlights = highlight_need(evaluation, stops)
        s_curve = SCurve()
        if shadows or highlights:
            s_curve = SCurve(shadows * evaluation.s_curve.shadows, highlights * evaluation.s_curve.highlights)
        return _Judgement(_amounts(stops, contrast, s_curve), evaluation)

    @cached_property
    def _stretch(self) -> Floats:
        """The paper's first step, at TONES: the photo's range of luma becomes 0 to 1."""
        darkest, brightest, is_blank = self._levels
        return TONES if is_blank else np.clip((TONES - darkest) / max(brightest - darkest, _FLAT), 0, 1)

    @cached_property
    def _noise(self) -> float:
        return self._findings.values("auto.noise", None, lambda: _Noise(measure_noise(self._original)), _Noise)[0]

    @cached_property
    def _levels(self) -> _Levels:
        def measure() -> _Levels:
            view, alpha = self._original, self._small.alpha
            darkest, brightest = np.clip(view.quantiles(view.luma, [_OUTLIERS, 1 - _OUTLIERS]), 0, 1).tolist()
            return _Levels(darkest, brightest, brightest - darkest < _FLAT or (alpha is not None and not alpha.any()))

        return self._findings.values("auto.levels", None, measure, _Levels)

    @cached_property
    def _small(self) -> Photo:
        return self._working.fitted(ANALYSIS_EDGE)

    @cached_property
    def _original(self) -> View:
        return self._view(TONES)

    def _view(self, curve: Floats) -> View:
        alpha = self._small.alpha
        visibility = alpha if alpha is not None and alpha.any() else np.ones_like(self._small.luminance)
        return View(np.minimum(levelled(self._small.pixels, curve), 1), visibility)


def _amounts(stops: float, contrast: float, s_curve: SCurve) -> Amounts:
    """Rounded to the sliders' steps, so that what they show is what is done."""
    percents = contrast, percent_of(s_curve.shadows), -percent_of(s_curve.highlights)
    return Amounts(
        round(round(stops / EXPOSURE_STEP) * EXPOSURE_STEP, 2), *(float(round(percent)) for percent in percents)
    )
