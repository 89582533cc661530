"""The ideal course of a fade, in the currents of the three outputs."""

from math import copysign

from leddaemon.chips.ncp5623.current_mixer import WholeChipMixer
from leddaemon.chips.ncp5623.hue import TOLERANCE
from leddaemon.chips.ncp5623.registers import SLACK, ChipLevels, Currents
from leddaemon.light.lightness import lightness_of, share_of
from leddaemon.light.transition import Transition


class FadeLine:
    """A straight line, walked at a glide's pace. A point on it is a `way`: 0 at the start, 1 at the goal.

    Lightness here is CIE L* of the summed current, where 100 is the most that the LED gives of this hue.
    """

    def __init__(self, mixer: WholeChipMixer, transition: Transition, goal: Currents) -> None:
        self._transition = transition
        self.goal = goal
        self._first = mixer.wanted_ma(transition.origin)
        self._change = [last - first for first, last in zip(self._first, goal, strict=True)]
        # Between two colours, the one that draws less sets the scale: that is the stricter measure.
        self._full_ma = min(
            (
                sum(mixer.wanted_ma(light)) / max(light)
                for light in (transition.origin, transition.target)
                if any(light)
            ),
            default=1.0,
        )
        self.is_rising = sum(self._change) >= 0
        self._signs = [copysign(1, change) for change in self._change]
        # The leader is the output that has the furthest to go.
        self.leader = max(range(3), key=lambda output: abs(self._change[output]))
        # What one output loses and another gains both count, so a change of hue has a length too.
        self.length_ma = sum(map(abs, self._change))
        dim_ma = min(sum(self._first), sum(goal))
        length = self.lightness(dim_ma + self.length_ma) - self.lightness(dim_ma)
        self.lightness_per_s = length / (transition.end - transition.start)

    @property
    def has_length(self) -> bool:
        return self.length_ma > SLACK

    def lightness(self, total_ma: float) -> float:
        return lightness_of(total_ma / self._full_ma)

    def currents(self, way: float) -> Currents:
        first, change = self._first, self._change
        return first[0] + change[0] * way, first[1] + change[1] * way, first[2] + change[2] * way

    def way_of(self, currents: Currents) -> float:
        """How far along these currents are, which need not lie on the line."""
        (first1, first2, first3), (sign1, sign2, sign3) = self._first, self._signs
        moved_ma = (
            (currents[0] - first1) * sign1 + (currents[1] - first2) * sign2 + (currents[2] - first3) * sign3
        )
        return moved_ma / self.length_ma

    def way_of_leader(self, leader_ma: float) -> float:
        return (leader_ma - self._first[self.leader]) / self._change[self.leader]

    def way_for(self, lightness: float, from_ma: float) -> float:
        """How much of the way it takes, from a summed current, for the outputs to move this many L*."""
        return self._ma_for(lightness, from_ma) / self.length_ma

    def way_within(self, lightness: float, from_ma: float) -> float:
        """How much of the way it takes for their sum to move that far. A change of hue may hardly move it."""
        return self._ma_for(lightness, from_ma) / max(abs(sum(self._change)), SLACK)

    def way_at(self, then: float) -> float:
        return self._transition.way(then) if then < self._transition.end else 1.0

    def time_of(self, way: float) -> float:
        """When the glide reaches this point."""
        transition = self._transition
        time_share = min(max(way, 0.0), 1.0)
        first, last = max(transition.origin), max(transition.target)
        if abs(last - first) > 1e-6:
            low, high = lightness_of(first), lightness_of(last)
            time_share = (lightness_of(first + (last - first) * time_share) - low) / (high - low)
        return transition.start + (transition.end - transition.start) * time_share

    def distance_ma(self, currents: Currents) -> float:
        """How far these currents are from the line."""
        first, second, third = self.currents(self.way_of(currents))
        return abs(currents[0] - first) + abs(currents[1] - second) + abs(currents[2] - third)

    def is_before_goal(self, currents: Currents, present: Currents) -> bool:
        """Whether each output lies between its present current and its goal."""
        triples = zip(present, currents, self.goal, strict=True)
        return all((ma - first) * (last - ma) >= -SLACK for first, ma, last in triples)

    def is_too_dim_for_hue(self, levels: ChipLevels) -> bool:
        """Whether these PWMs are too low to give the hue of a fade from or to dark."""
        strongest = max(levels.pwm)
        if not 0 < strongest <= 2 or (any(self._first) and any(self.goal)):
            return False
        hue = self.currents(0.5)
        pairs = zip(levels.pwm, hue, strict=True)
        return any(abs(pwm / strongest - ma / max(hue)) > TOLERANCE + SLACK for pwm, ma in pairs)

    def _ma_for(self, lightness: float, from_ma: float) -> float:
        signed = lightness if self.is_rising else -lightness
        return abs(share_of(self.lightness(from_ma) + signed) * self._full_ma - from_ma)
