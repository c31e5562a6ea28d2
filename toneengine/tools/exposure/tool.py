"""From the automatic exposure's settings to its stage."""

from dataclasses import replace

from ...runtime.memo import keeps_last
from ..pipeline import Stage
from ..tool import Plan, Tool
from .corrector import Corrector
from .settings import AutoExposure


class ExposureTool(Tool[AutoExposure]):
    def plan(self, settings: AutoExposure, before: Plan) -> Plan:
        return before.then(self._stage(settings, replace(before, draft=False)))

    def amounts(self, settings: AutoExposure, version: int) -> dict[str, float]:
        corrector = self.corrector(version)
        return dict(zip(corrector.sliders, corrector.amounts(settings), strict=False))

    @keeps_last
    def corrector(self, version: int) -> Corrector:
        return Corrector(self.analysis, version)

    @keeps_last
    def _stage(self, settings: AutoExposure, before: Plan) -> Stage:
        return Stage("Auto exposure", self.corrector(before.version).effect(settings, before))
