"""From the automatic exposure's settings to its stage."""

from functools import cached_property

from ...runtime.memo import keeps_last
from ..pipeline import Stage
from ..tool import Plan, Tool
from .corrector import Corrector
from .settings import AutoExposure


class ExposureTool(Tool[AutoExposure]):
    def plan(self, settings: AutoExposure, before: Plan) -> Plan:
        return before.then(self._stage(settings))

    def amounts(self, settings: AutoExposure, version: int) -> dict[str, float]:
        return settings.amounts(self.corrector.found(settings.method))._asdict()

    @cached_property
    def corrector(self) -> Corrector:
        return Corrector(self.analysis.working, findings=self.analysis.findings)

    @keeps_last
    def _stage(self, settings: AutoExposure) -> Stage:
        return Stage("Auto exposure", self.corrector.effect(settings))
