"""All that is known of one configured indicator, and how much of it outlasts a reload or a restart."""

from leddaemon.config.indicators import Indicator, Play
from leddaemon.service.indicators.evidence import Evidence
from leddaemon.service.indicators.identity import effect_checksum, when_checksum
from leddaemon.service.indicators.state_machine import Life, Memory, Progress, State


class Tracked:
    def __init__(self, indicator: Indicator, memory: Memory | None, first_life: Life) -> None:
        """Goes on from its memory as far as its configuration is the same, and else from `first_life`."""
        self.indicator = indicator
        when = indicator.when
        self._when_sum, self._effect_sum = when_checksum(indicator), effect_checksum(indicator)
        self.life, self.evidence = first_life, Evidence(when)
        self.progress, self.notification_id = Progress.DUE, 0
        if memory and memory.when_sum == self._when_sum:
            self.evidence = Evidence(when, memory.held)
            if memory.life.state is not State.UNDECIDED:
                self.life = memory.life
        if memory and memory.effect_sum == self._effect_sum:
            self.notification_id = memory.notification_id
            # Other conditions are another fault, which nobody has seen yet.
            if memory.when_sum == self._when_sum:
                self.progress = memory.progress

    @property
    def has_effect(self) -> bool:
        """Whether to show its pattern or impose its limit. In doubt, a limit holds."""
        if self.life.state is State.UNDECIDED:
            _name, when, effect = self.indicator
            return not (isinstance(effect, Play) or when.after_s or when.unless)
        return self.life.is_active

    def memory(self) -> Memory:
        return Memory(
            self._when_sum,
            self._effect_sum,
            self.life,
            self.progress,
            self.notification_id,
            self.evidence.held(),
        )
