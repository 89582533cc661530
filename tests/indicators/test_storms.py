"""Seeded storms of readings, application states, callers, trials, suspends, reloads, restarts and crashes.

They are held against a plain model, which has no state machine and no timers. It adds up seconds, and says
what the manual promises. While a mandatory indicator is active, its LEDs must give a mandatory light.
"""

import random
from contextlib import nullcontext
from dataclasses import dataclass
from itertools import count
from math import inf
from unittest.mock import AsyncMock

import pytest

from leddaemon.errors import AccessDeniedError
from leddaemon.light.notification import Caller, Notification
from leddaemon.light.scene import Scene
from leddaemon.light.stack import NotificationStack
from leddaemon.service.indicators import state_machine
from leddaemon.service.indicators.condition_set import ConditionSet
from leddaemon.service.indicators.controller import Indicators
from leddaemon.service.notifier import Notifier
from leddaemon.service.states import States
from leddaemon.sources.reading import Truth
from tests.indicators.support import LAN_1, LAN_2, World, indicator
from tests.support.virtual import ROOT_USER, config_of

LAN_3 = '[leds.lan3]\nchip = "ncp9003"\nenable = "LAN3"\n'
VALUES = {
    "network": ["offline", "offline", "online", None],
    "unit a.service": ["failed", "active"],
    "battery": ["low", "full"],
    "file /temp": ["70", "77", "77", "85"],
    "file /flag": [True, True, None],
    "file /paired": [True, None, None],
}
MAY_BE_SILENT = ("network", "unit a.service")  # after a restart, until they next change
PLAYED_S = 7
FULL_MA = 20


def says(label, wanted):
    return lambda model: model.sees[label] == wanted if label in model.sees else None


@dataclass
class Rule:
    when: str
    holds: object  # True, False, or None while that is not known
    effect: str = 'pattern = "solid"'
    leds: str = "*"
    priority: int = 100
    after_s: float = 0  # odd numbers, so that no event falls on a deadline
    linger_s: float = 0
    is_mandatory: bool = False

    @property
    def is_pattern(self):
        return "pattern" in self.effect

    def lines(self):
        yield from (self.when, self.effect, f'leds = "{self.leds}"')
        yield from (f"after_s = {self.after_s}", f"linger_s = {self.linger_s}")
        yield f"priority = {self.priority}" * self.is_pattern
        yield "mandatory = true" * self.is_mandatory


def state(name, *wanted):
    """A condition on an application state: its line in the configuration, and its meaning in the model."""
    line = f'when.state = {{ name = "{name}", is = {list(wanted)} }}' if wanted else f'when.state = "{name}"'
    return line, lambda model: any(
        key[0] == name and (not wanted or value in wanted) for key, (value, _end) in model.states.items()
    )


OFFLINE = 'when.network = "offline"', says("network", "offline")
FAILED = 'when.unit = { name = "a", is = "failed" }', says("unit a.service", "failed")
LOW = 'when.battery = "low"', says("battery", "low")
RULES = {
    "offline": Rule(*OFFLINE, after_s=4.371),
    "crashing": Rule(*FAILED, linger_s=6.713),
    "hot": Rule('when.file = { path = "/temp", above = 80, hysteresis = 5 }', lambda model: model.is_hot),
    "flag": Rule(
        'when.file = "/flag"',
        says("file /flag", True),
        leds="lan2",
        priority=200,
        after_s=3.137,
        linger_s=2.291,
    ),
    "unpaired": Rule(
        f'{LOW[0]}\nunless.file = "/paired"',
        lambda model: model.sees["battery"] == "low" and not model.sees["file /paired"],
        leds="lan1",
    ),
    "once": Rule(*LOW, effect=f'pattern = "solid"\ncount = {PLAYED_S}', priority=150),
    "dim": Rule(*OFFLINE, effect="max_brightness = 20", after_s=8.929),
    "quiet": Rule(*FAILED, effect="mute = true", leds="lan2", after_s=1.553),
    "pairing": Rule(*state("mode", "pairing"), leds="lan2", after_s=1.277),
    "camera": Rule(*state("camera"), leds="lan1", priority=10, is_mandatory=True),
    "alarm": Rule(*state("mode", "alarm"), priority=20, linger_s=1.919, is_mandatory=True),
}


@dataclass
class Account:
    held_s: float | None = None  # awake, since its conditions began to hold
    is_active: bool = False
    ended_at: float = inf  # its conditions, while it was active
    is_acknowledged: bool = False
    began_at: float | None = None  # its pattern
    age: tuple = ()  # the greater, the newer


class Model:
    def __init__(self, values, now):
        self.now, self.sees, self.truth, self.is_hot = now, {}, values, False
        self.accounts = {name: Account() for name in RULES}
        self.is_asleep, self.trial, self.trial_end, self.caller_age = False, None, inf, None
        self.ages = count()
        self.states = {}  # from a name and its holder, who is None if it is shared, to its value and its end
        self.hear(values)

    def hear(self, values):
        self.sees |= values
        self.is_hot = int(self.sees["file /temp"]) > (75 if self.is_hot else 80)
        self._evaluate()
        self.pass_until(self.now)

    def drop_states(self, is_dropped):
        self.states = {key: state for key, state in self.states.items() if not is_dropped(*key)}

    def _evaluate(self):
        self.drop_states(lambda *key: self.states[key][1] <= self.now)
        for name, account in self.accounts.items():
            holds = RULES[name].holds(self)
            if holds:
                account.held_s, account.ended_at = account.held_s or 0, inf
            elif holds is False:
                account.held_s, account.ended_at = None, min(account.ended_at, self.now)

    def pass_until(self, now, is_running=True):
        """In small steps, so that no deadline needs working out."""
        while True:
            step_s = min(now - self.now, 0.01)
            self.now += step_s
            if self.now >= self.trial_end:
                self.end_trial()
            if is_running and not self.is_asleep and any(end <= self.now for _, end in self.states.values()):
                self._evaluate()
            for name in self.accounts:
                self._step(name, step_s, is_running)
            if self.now >= now:
                return

    def _step(self, name, step_s, is_running):
        rule, account = RULES[name], self.accounts[name]
        if account.is_active and self.now >= account.ended_at + rule.linger_s:
            account = self.accounts[name] = Account()
        if account.held_s is not None and not account.is_active:
            account.held_s += 0 if self.is_asleep else step_s
            if is_running and account.held_s >= rule.after_s:
                if name == "flag":
                    self.sees["file /flag"] = self.truth["file /flag"]
                holds = rule.holds(self)
                account.is_active, account.held_s = bool(holds), None if holds is False else account.held_s
        may_begin = is_running and (self.trial is None or rule.is_mandatory)
        if account.is_active and account.began_at is None and may_begin:
            account.began_at, account.age = self.now, next(self.ages)

    def end_trial(self):
        self.trial, self.trial_end = None, inf

    def mandatory(self):
        """The mandatory indicators that are really active, whatever a trial says."""
        return {
            name for name, account in self.accounts.items() if account.is_active and RULES[name].is_mandatory
        }

    def active(self):
        if self.trial is not None:
            return self.trial | self.mandatory()
        return {name for name, account in self.accounts.items() if account.is_active}

    def playing(self):
        """The indicators that have a pattern to show, with their ages."""
        if self.trial is not None:
            return {name: self.trial_age for name in self.active() if RULES[name].is_pattern}
        return {
            name: one.age
            for name, one in self.accounts.items()
            if one.is_active and RULES[name].is_pattern and not one.is_acknowledged
            if name != "once" or self.now < one.began_at + PLAYED_S
        }

    def may_show(self, led):
        """The indicators of which the LED shows one: "" for the caller's notification, None for nothing."""
        here = {name: age for name, age in self.playing().items() if RULES[name].leds in ("*", led)}
        for mandatory in (self.mandatory(), {name for name in here if RULES[name].is_mandatory}):
            if names := mandatory & here.keys():
                return {max(names, key=lambda name: RULES[name].priority)}
        ranks = {name: (RULES[name].priority, age) for name, age in here.items()}
        if self.caller_age is not None and led == "lan1":
            ranks[""] = (100, self.caller_age)
        best = max(ranks, key=ranks.get, default=None)
        if best is None or (led == "lan2" and "quiet" in self.active() and ranks[best][0] < 200):
            return {None}
        return {name for name in here if ranks[name][0] == ranks[best][0]} if best else {""}


class Storm:
    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.world = World(
            self._config(), {label: self.chance.choice(each) for label, each in VALUES.items()}
        )
        self.model = Model(self.world.values, self.world.now - 0.1)
        self.model.pass_until(self.world.now)
        self.caller_id, self.label = None, "network"
        self.senders = (f":1.{n}" for n in count(10))
        self.applications = [Caller(next(self.senders), 1000) for _ in range(3)]

    def _config(self):
        leds = LAN_1 + LAN_2 + LAN_3 * self.chance.randrange(2)
        return leds + "".join(indicator(name, *rule.lines()) for name, rule in RULES.items())

    def blow(self, events):
        each = [self.reading] * 6 + [self.unseen, self.suspend, self.reload, self.restart, self.cancel]
        each += [self.set_state] * 3 + [self.clear_state] * 2 + [self.application_leaves, self.try_to_hide]
        with self.world as world:
            for _ in range(events):
                self.chance.choice([*each, self.trial, self.caller])()
                self.check(is_calm=False)
                wait_s = self.chance.choice([0.1, 0.9, 2.6, 5.5, 12])
                world.wait(wait_s)
                self.check(is_calm=wait_s == 12)

    def check(self, is_calm):
        world, model = self.world, self.model
        world.wait(0.01)
        model.pass_until(world.now)
        entries = world.listed()
        assert {name for name, entry in entries.items() if entry["active"]} == model.active()
        for name, account in model.accounts.items():
            assert entries[name].get("acknowledged", False) == account.is_acknowledged, name
        assert world.playing().keys() - {""} == model.playing().keys()
        shows = {
            name: led.notification and led.notification.indicator for name, led in world.lights.leds.items()
        }
        for name, led in world.lights.leds.items():
            assert shows[name] in model.may_show(name), name
            is_dimmed = "dim" in model.active() and not (shows[name] and RULES[shows[name]].is_mandatory)
            assert any(cause.percent == 20 for cause in led.causes()) == is_dimmed
        self.check_mandatory_lights()
        if is_calm and "lan3" in shows and model.may_show("lan1") == model.may_show("lan3"):
            assert shows["lan1"] == shows["lan3"]

    def check_mandatory_lights(self):
        """Each LED of an active mandatory indicator has a mandatory pattern, at full light on the chip."""
        for name, led in self.world.lights.leds.items():
            if any(RULES[active].leds in ("*", name) for active in self.model.mandatory()):
                assert led.notification and led.notification.is_mandatory and not led.notification.is_trial
                assert self.world.board.models[name.upper()].currents_ma() == [FULL_MA], name

    def set_state(self):
        chance, model = self.chance, self.model
        name, value = chance.choice(["mode", "camera"]), chance.choice(["pairing", "pairing", "alarm", ""])
        is_bound, timeout_ms = chance.random() < 0.6, chance.choice([0, 3313, 17_531])
        caller = chance.choice(self.applications) if is_bound else Caller(next(self.senders), 1001)
        model.states[name, caller if is_bound else None] = value, model.now + (timeout_ms or inf) / 1000
        self.world.set_state(name, value, caller, bind=is_bound, timeout_ms=timeout_ms)
        model.hear({})

    def clear_state(self):
        name, caller = (
            self.chance.choice(["mode", "camera"]),
            self.chance.choice([ROOT_USER, *self.applications]),
        )
        holders = {holder for its_name, holder in self.model.states if its_name == name}
        cleared = holders if caller is ROOT_USER else holders & {None, caller}
        with pytest.raises(AccessDeniedError) if holders and not cleared else nullcontext():
            self.world.clear_state(name, caller)
        self.model.drop_states(lambda its_name, holder: its_name == name and holder in cleared)
        self.model.hear({})

    def application_leaves(self):
        self._disconnect_an_application()
        self.model.hear({})

    def _disconnect_an_application(self):
        caller = self.applications.pop(self.chance.randrange(3))
        self.applications.append(Caller(next(self.senders), 1000))
        self.world.disconnect(caller)
        self.model.drop_states(lambda _name, holder: holder == caller)

    def try_to_hide(self):
        """A caller does all that darkens or covers other lights, and then undoes it."""
        world = self.world
        id = world.notify("solid", leds="*", priority=255, brightness=0)
        world.do(world.lights.set_muted, True)
        world.do(world.lights.set_max_brightness, 0)
        world.wait(0.01)
        self.model.pass_until(world.now)
        self.check_mandatory_lights()
        world.do(world.lights.set_max_brightness, 100)
        world.do(world.lights.set_muted, False)
        world.do(world.notifier.cancel, id, ROOT_USER)

    def reading(self):
        if self.chance.random() < 0.5:  # otherwise the same source flaps
            self.label = self.chance.choice(list(VALUES))
        label = self.label
        value = self.chance.choice([one for one in VALUES[label] if one != self.world.values.get(label, "")])
        self.world.tell(label, value)
        self.model.hear({label: value})

    def unseen(self):
        """The flag is there at one poll, and goes before the next."""
        self.world.tell("file /flag", True)
        self.model.hear({"file /flag": True})
        self.world.values["file /flag"] = None

    def suspend(self):
        world, model = self.world, self.model
        model.end_trial()
        if has_logind := self.chance.random() < 0.7:
            world.sleep()
        else:
            world.try_out([], 0)
        model.pass_until(model.now)
        model.is_asleep = True
        if has_logind:
            self.reading()
        world.pass_in_suspend(self.chance.choice([1.7, 20]))
        if has_logind:
            world.wake()
        model.pass_until(world.now)
        model.is_asleep = False

    def reload(self):
        self.world.reload(self._config())
        self.model.trial_age = next(self.model.ages)  # a trial's patterns begin again

    def restart(self):
        world, model, chance = self.world, self.model, self.chance
        is_crash = chance.random() < 0.5
        model.end_trial()
        if not is_crash:
            model.pass_until(model.now)  # what waited for the trial begins, and is stored
        label = chance.choice(list(VALUES))
        world.values[label] = chance.choice(VALUES[label])
        if chance.random() < 0.5:
            world.values.pop(chance.choice(MAY_BE_SILENT), None)
        world.kill() if is_crash else world.stop()
        if chance.random() < 0.5:
            self._disconnect_an_application()
        world.wait(chance.choice([0.2, 9]))
        world.config = config_of(self._config())
        world.start()
        world.wait(0)
        model.pass_until(world.now, is_running=False)
        model.sees = {}
        model.hear(world.values)

    def cancel(self):
        if self.model.trial is None and (names := sorted(self.model.playing())):
            name = self.chance.choice(names)
            with pytest.raises(AccessDeniedError) if RULES[name].is_mandatory else nullcontext():
                self.world.acknowledge(name)
                self.model.accounts[name].is_acknowledged = True

    def trial(self):
        names = self.chance.sample(sorted(RULES.keys() - {"once"}), self.chance.randrange(4))
        self.model.trial, self.model.trial_end = set(names), self.world.now + 9.417
        self.model.trial_age = next(self.model.ages)
        self.world.try_out(names, 9.417)

    def caller(self):
        if self.model.caller_age is None:
            self.caller_id = self.world.notify("solid", timeout_ms=0)
            self.model.caller_age = next(self.model.ages)
        else:
            self.world.do(self.world.notifier.cancel, self.caller_id, ROOT_USER)
            self.model.caller_age = None


SEEDS, EVENTS = range(12), 100


@pytest.mark.parametrize("seed", SEEDS)
def test_the_leds_show_what_the_model_says(seed):
    Storm(seed).blow(EVENTS)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100, 160))
def test_more_storms(seed):
    Storm(seed).blow(EVENTS)


SAFEGUARDS = {
    "time asleep": (Indicators, "_leave_out_sleep", lambda *_: None),
    "the fresh reading": (Indicators, "_ask_for_fresh_readings", lambda *_: None),
    "the stored states": (Indicators, "stored", lambda _self: {}),
    "the stored hysteresis": (ConditionSet, "true_paths", lambda _self: ()),
    "not known is not false": (
        ConditionSet,
        "truth",
        lambda self, truth=ConditionSet.truth: _known(truth(self)),
    ),
    "moving to new LEDs": (Notifier, "update", lambda *_, **_changes: None),
    "LEDs in step": (Notifier, "_peers", lambda *_: ()),
    "standing aside in a trial": (NotificationStack, "stands_aside", lambda *_: False),
    "the rank of mandatory lights": (Notification, "rank", property(lambda self: self.priority)),
    "no cap on mandatory lights": (Scene, "dimming_of", lambda self, _notification: self.dimming),
    "the stored application states": (States, "restore", AsyncMock()),
    "holders that leave": (States, "_on_caller_left", lambda *_: None),
}


def _known(truth):
    return Truth.FALSE if truth is Truth.PENDING else truth


def fails_a_storm():
    try:
        for seed in SEEDS:
            Storm(seed).blow(EVENTS)
    except AssertionError:
        return True
    return False


@pytest.mark.slow
@pytest.mark.parametrize("safeguard", SAFEGUARDS)
def test_the_storms_miss_no_safeguard(monkeypatch, safeguard):
    monkeypatch.setattr(*SAFEGUARDS[safeguard])
    assert fails_a_storm()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("state", "trigger"),
    [
        (state, trigger)
        for state, row in state_machine._NEXT.items()
        for trigger in row
        if state is not state_machine.UNDECIDED
    ],
)
def test_the_storms_miss_no_entry_of_the_table(monkeypatch, state, trigger):
    wrong = (
        state_machine.ACTIVE
        if state_machine._NEXT[state][trigger] is state_machine.INACTIVE
        else state_machine.INACTIVE
    )
    monkeypatch.setitem(state_machine._NEXT[state], trigger, wrong)
    assert fails_a_storm()
