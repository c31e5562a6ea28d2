"""Tone mapping of one photo. Each map is solved once, when it is first needed; sliders only recombine them."""

import math
from functools import cached_property, partial

import numpy as np

from ...image.adjustments import Adjustment
from ...image.arrays import Floats, Plane
from ...image.photo import Photo
from ...image.tile import Effect, Tile
from ...propagation import Maps, Propagator
from ...runtime.findings import FindingCache
from ...runtime.memo import keeps_last
from .curves import zone_exposures
from .meter import Aims, Meter
from .rendering import Development, Rendering
from .settings import Curve, ToneMapping, Zone
from .zones import Zones, ZoneScale, find_zones

ZONE_WEIGHT = 0.07  # the paper's soft constraint
_PALING = 0.2  # of saturation at full compression, since colours look stronger as contrast falls; chosen by eye
_FITTED = Aims()


class ToneMapper:
    def __init__(self, working: Photo, findings: FindingCache | None = None) -> None:
        self._working, self._findings = working, findings or FindingCache()
        self._scale = self._findings.values("tonemap.zones", None, lambda: self._measured.scale, ZoneScale)
        self._maps: dict[Curve, Maps] = {}
        self._influences: dict[int, Plane] = {}

    @cached_property
    def zones(self) -> Zones:
        return self._measured.on(self._scale)

    @cached_property
    def _measured(self) -> Zones:
        return find_zones(self._working)

    @keeps_last
    def effect(self, settings: ToneMapping, aims: Aims = _FITTED) -> Effect:
        development = self._development(settings.curve, aims, settings.compression, settings.detail)
        development = development._replace(stops=development.stops + settings.brightness)
        zones = [zone for zone in settings.zones if zone.stops in self._scale.stops and zone != Zone(zone.stops)]
        return Rendering(
            self._maps_of(settings.curve),
            development,
            (1 + settings.saturation / 100) * (1 - _PALING * development.compression),
            self._influences_of(*(zone.stops for zone in zones)) if zones else None,
            [self._adjustment(zone, settings.curve, development) for zone in zones],
        )

    @keeps_last
    def _influences_of(self, *stops: int) -> Maps:
        planes = [self._findings.mask(f"tonemap.{each}.zone", each, partial(self._influence, each)) for each in stops]
        return Maps(np.array(planes), self._working)

    @keeps_last
    def influence_of(self, stops: int) -> Maps:
        """Of one zone, for display."""
        return Maps(self._influence(stops)[None], self._working)

    def _influence(self, stops: int) -> Plane:
        """How far a zone rules each pixel. Those of all zones sum to 1."""
        if stops not in self._influences:
            self._influences[stops] = np.clip(
                self._spread(np.equal(self.zones.stops, stops).astype(np.float32))[0], 0, 1
            )
        return self._influences[stops]

    def _maps_of(self, curve: Curve) -> Maps:
        """The curve's exposures, and the brightness of each pixel's surroundings, both in stops."""
        if curve not in self._maps:
            planes = self._findings.maps(
                "tonemap.exposures", curve, lambda: self._spread(self._exposures(curve), self.zones.medians), 2
            )
            self._maps[curve] = Maps(planes, self._working)
        return self._maps[curve]

    def _exposures(self, curve: Curve) -> Floats:
        """Of each zone. Below the noise floor there is nothing to bring up, so they rise no further."""
        return zone_exposures(
            np.clip(np.array(self._scale.medians, np.float32), self._scale.noise_floor, np.inf), curve
        )

    def _spread(self, *values_by_zone: Floats) -> Floats:
        """Equation 1, with each pixel softly bound to the value for its brightness, between those of the zones."""
        weights = np.full_like(self.zones.brightness, ZONE_WEIGHT)
        targets = np.array(
            [np.interp(self.zones.brightness, self.zones.medians, each) for each in values_by_zone], np.float32
        )
        return self._propagator.solve(weights, weights * targets, start=targets)

    @cached_property
    def _propagator(self) -> Propagator:
        return Propagator(self.zones.brightness * np.float32(math.log(2)))

    @keeps_last
    def _development(self, curve: Curve, aims: Aims, compression: float, detail: float) -> Development:
        def meter() -> Development:
            return self._meter(curve, aims).development(compression / 100, 2 ** (detail / 100))

        return self._findings.values("tonemap.development", (curve, aims, compression, detail), meter, Development)

    @keeps_last
    def _meter(self, curve: Curve, aims: Aims) -> Meter:
        return Meter(self._working, self.zones, self._maps_of(curve).on(Tile.whole(self._working)), aims)

    def _adjustment(self, zone: Zone, curve: Curve, development: Development) -> Adjustment:
        """Contrast turns about the zone's own tone, so it leaves the zone as bright as it was."""
        tones = self._scale.medians + development.compression * self._exposures(curve) + development.stops
        pivot = 2 ** float(tones[self._scale.stops.index(zone.stops)])
        return Adjustment(zone.exposure, zone.contrast, zone.saturation, pivot=pivot)
