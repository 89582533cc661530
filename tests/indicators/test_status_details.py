"""What ListIndicators says of an indicator that is not shown, or is shown although it is inactive."""

from tests.indicators.support import LAN_1, World, indicator

OFFLINE = {"network": "offline"}


def offline(name, pattern="blink"):
    return indicator(name, 'when.network = "offline"', f'pattern = "{pattern}"')


def details(world):
    return [entry["detail"] for entry in world.listed().values()]


def test_it_names_the_notification_that_hides_it():
    with World(LAN_1 + offline("one"), OFFLINE) as world:
        id = world.notify("solid", priority=150)
        assert details(world) == [f"network: offline; hidden on lan1 by notification {id}"]


def test_neither_of_two_that_take_turns_is_called_hidden():
    with World(LAN_1 + offline("one") + offline("other"), OFFLINE) as world:
        assert details(world) == ["network: offline"] * 2


def test_a_code_says_that_it_finishes_its_cycle():
    with World(LAN_1 + offline("one", "code:4"), OFFLINE) as world:
        world.wait(0.6)
        world.tell("network", "online")
        assert details(world)[0].endswith("; finishing its cycle")


def test_a_trial_says_which_are_tried():
    with World(LAN_1 + offline("one") + offline("other"), OFFLINE) as world:
        world.try_out(["one"], 10)
        assert details(world) == ["network: offline; being tried", "network: offline; left out of the trial"]
