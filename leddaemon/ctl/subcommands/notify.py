"""`leddctl notify` shows a pattern. Its flags are generated from the options of the D-Bus method Notify."""

from contextlib import suppress

from leddaemon.ctl.client import Client
from leddaemon.ctl.commandline import grammar, quantities
from leddaemon.ctl.commandline.grammar import Args, Argument, subcommand
from leddaemon.ctl.failures import CutShortError, UnknownLedError, UnreachableError
from leddaemon.ctl.output import terminal
from leddaemon.ctl.snapshot import Dictionary, may_be_several
from leddaemon.errors import InvalidInputError
from leddaemon.light.options import OPTIONS, Kind


def _flag(key: str) -> Argument:
    """Makes the flag for an option of Notify, such as --period for period_ms."""
    kind, help, read = OPTIONS[key].kind, OPTIONS[key].help, quantities.option_reader(key)
    name = "--" + key.removesuffix("_ms").replace("_", "-")
    match kind:
        case Kind.COLOR:
            return grammar.color_argument(name, help)
        case Kind.PERCENT:
            return grammar.percent_argument(name, help, read)
        case Kind.DURATION:
            return grammar.time_argument(name, help, read)
        case Kind.WHOLE_NUMBER:
            return Argument(name, help, "N", read)
        case Kind.SWITCH:
            return Argument(name, help)
        case Kind.STEPS:
            form = "COLOR[:FADE]:HOLD"
            return Argument("--step", help, form, quantities.step, repeats=True, may_have_spaces=True)
    completion = "tags" if key == "tag" else ()
    return Argument(name, help, key.upper(), lambda text: read(grammar.nonempty(text)), completion)


# The options led and leds come from the global flag --led, and bind depends on whether leddctl waits.
FLAGS = {key: _flag(key) for key in OPTIONS if key not in ("led", "leds", "bind")}


@subcommand(
    Argument("pattern", "such as blink, code:4 or morse:SOS", "PATTERN", completion="patterns"),
    *FLAGS.values(),
    Argument("--wait", "return when it has ended, and end it if interrupted"),
    takes_command=True,
)
def notify(client: Client, args: Args) -> int:
    pattern, options = args.pattern or "", _options(args)
    if args.command is not None:
        from leddaemon.ctl.subcommands.notify_command import show_command

        return show_command(client, pattern, options, args.command)
    if args.leds_are_from_environment:
        client.find_leds(args.leds)  # so that an error can name the variable
    if args.wait:
        _show_and_wait(client, pattern, options, args.json)
        return 0
    # A configured pattern may ask to be bound, which would end it as soon as leddctl exits.
    ref = client.notify(pattern, {**options, "bind": False})
    if args.json:
        terminal.show_json({"id": ref.id})
    else:
        terminal.show(str(ref.id))
    _hint_if_unseen(client, ref.id, options)
    return 0


def _hint_if_unseen(client: Client, id: int, options: Dictionary) -> None:
    if terminal.stderr_is_terminal():
        from leddaemon.ctl.output import hints

        hints.after_notify(client, id, options)


def _options(args: Args) -> Dictionary:
    """Checks that the arguments fit together, and converts them to the options of Notify."""
    if bool(args.pattern) == bool(args.step):
        raise InvalidInputError("give either a pattern or --step; `leddctl patterns` shows the patterns")
    if args.command == []:
        raise InvalidInputError("a command must follow --")
    if args.command and args.wait:
        raise InvalidInputError("give either --wait or a command, which is always waited for")
    if args.step:
        OPTIONS["steps"].check([list(step) for step in args.step])  # reports a mistake even without a daemon
    typed = {key: getattr(args, flag.key) for key, flag in FLAGS.items()}
    options = {key: value for key, value in typed.items() if value not in (None, []) and value is not False}
    if may_be_several(args.leds):
        options["leds"] = args.leds
    elif args.leds:
        options["led"] = args.leds[0]
    return options


def _show_and_wait(client: Client, pattern: str, options: Dictionary, as_json: bool) -> None:
    """Shows the pattern and waits for its end. It raises an error if the pattern does not run to its end."""
    from leddaemon.ctl.daemon_events import DAEMON_LEFT, BoundNotification, Wakeup
    from leddaemon.light.notification import DEFAULT_TIMEOUT_MS

    notification = BoundNotification(client)
    effective = client.effective_options(pattern, options)
    if not effective.get("count") and "timeout_ms" not in effective:
        # Binding lifts the default timeout, but waiting should not change how long it shows.
        options = {**options, "timeout_ms": DEFAULT_TIMEOUT_MS}
    ref = notification.notify(pattern, options)
    leds: list[str] = []
    with suppress(UnreachableError):  # if the daemon has just stopped, the wait below reports that
        leds = _leds_of(client, ref.id, effective)
        _hint_if_unseen(client, ref.id, options)
    while isinstance(event := notification.wait(), Wakeup):
        pass
    if event.reason == DAEMON_LEFT:
        raise UnreachableError(f"leddaemon stopped before notification {ref.id} had ended")
    if as_json:
        terminal.show_json({"id": ref.id, "reason": event.reason})
    if event.reason not in ("finished", "expired"):
        raise CutShortError(f"notification {ref.id} was {event.reason}")
    client.check_available(leds)


def _leds_of(client: Client, id: int, options: Dictionary) -> list[str]:
    """Returns the LEDs of a notification that was just sent with these options."""
    from leddaemon.ctl.notification_list import leds_of

    for entry in client.notifications():
        if entry["id"] == id:
            return leds_of(entry)
    # A very short pattern has ended already. With no LED named, it played on the first that is no screen.
    if named := options.get("leds") or ([options["led"]] if "led" in options else []):
        return client.find_leds(named)
    try:
        return client.find_leds(["*"])[:1]
    except UnknownLedError:
        return client.find_leds([])
