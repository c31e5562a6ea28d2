"""From the tone mapping's settings to its stage."""

from functools import cached_property

from ...runtime.memo import keeps_last
from ..pipeline import Stage
from ..tool import Plan, Tool
from .mapper import ToneMapper
from .settings import ToneMapping


class ToneMappingTool(Tool[ToneMapping]):
    def plan(self, settings: ToneMapping, before: Plan) -> Plan:
        return before.then(self._stage(settings))

    @cached_property
    def mapper(self) -> ToneMapper:
        return ToneMapper(self.analysis.working, self.analysis.findings)

    @keeps_last
    def _stage(self, settings: ToneMapping) -> Stage:
        return Stage("Tone mapping", self.mapper.effect(settings))
