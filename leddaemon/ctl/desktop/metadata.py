"""Splits a desktop notification into metadata, which is kept, and private text, which is not."""

from collections.abc import Mapping
from typing import Any, NamedTuple

URGENCIES = ("low", "normal", "critical")  # in the order of the hint's values

DEFAULT_POPUP_S = 30.0  # generous: dunst and Xfce show one for 10 s
LONGEST_POPUP_S = 30 * 60.0

_SYNCHRONOUS_HINTS = ("synchronous", "private-synchronous", "x-canonical-private-synchronous")
_STACK_TAG_HINTS = (*_SYNCHRONOUS_HINTS, "x-dunst-stack-tag")
_LEVEL_HINTS = (*_SYNCHRONOUS_HINTS, "value")
_LONGEST_TEXT = 256
# GTK's priority "high" counts as normal urgency, as it does in GLib and in xdg-desktop-portal.
_GTK_URGENCIES = {"low": "low", "urgent": "critical"}


class Text(NamedTuple):
    """What the notification says. It is private, so it is matched against the rules and then dropped."""

    summary: str
    body: str


class Metadata(NamedTuple):
    """What the relay remembers of a desktop notification."""

    app_name: str
    desktop_entry: str
    category: str
    urgency: str
    is_transient: bool  # its sender wants no trace of it kept
    shows_level: bool  # such as the volume, the brightness or a download's progress
    popup_s: float  # how long its pop-up is taken to stay, in case the server never reports its end
    stack_tag: str  # it replaces the application's earlier one with this tag
    text_hash: int  # lets a repeated text be recognized without keeping the text

    @property
    def app(self) -> str:
        """The name that identifies the application, or "" if there is none. Flatpaks send only an id."""
        return self.app_name or self.desktop_entry

    def repeats(self, earlier: "Metadata") -> bool:
        """Returns whether this notification supersedes an earlier one, by its stack tag or by equal text."""
        has_same_tag = bool(self.stack_tag) and self.stack_tag == earlier.stack_tag
        return self.app == earlier.app and (has_same_tag or self.text_hash == earlier.text_hash)


def read_metadata(app_name: str, text: Text, hints: Mapping[str, Any], timeout_ms: int) -> Metadata:
    """Reads the arguments of Notify. A hint of the wrong type or with a senseless value counts as absent."""

    def text_hint(name: str) -> str:
        value = hints.get(name)
        return value[:_LONGEST_TEXT] if isinstance(value, str) else ""

    level = hints.get("urgency")
    urgency = URGENCIES[level] if isinstance(level, int) and 0 <= level < len(URGENCIES) else "normal"
    category = text_hint("category")
    return Metadata(
        app_name=app_name[:_LONGEST_TEXT],
        desktop_entry=text_hint("desktop-entry"),
        category=category,
        urgency=urgency,
        is_transient=hints.get("transient") == 1,
        shows_level=any(name in hints for name in _LEVEL_HINTS),
        popup_s=_popup_s(timeout_ms, urgency),
        stack_tag=next(filter(None, map(text_hint, _STACK_TAG_HINTS)), ""),
        text_hash=hash((text, category, urgency)),
    )


def read_gtk_metadata(app_id: str, entries: Mapping[str, Any]) -> tuple[Metadata, Text]:
    """Reads the arguments of GTK's AddNotification, by converting them to those of Notify."""
    texts = {key: value for key, value in entries.items() if isinstance(value, str)}
    priority = texts.get("priority", "urgent" if entries.get("urgent") is True else "normal")
    hints = {
        "desktop-entry": app_id,
        "category": texts.get("category"),
        "urgency": URGENCIES.index(_GTK_URGENCIES.get(priority, "normal")),
    }
    text = Text(texts.get("title", ""), texts.get("body", ""))
    return read_metadata("", text, hints, timeout_ms=-1), text


def _popup_s(timeout_ms: int, urgency: str) -> float:
    """Estimates how long a pop-up stays. A timeout of 0 means for ever, and -1 lets the server choose."""
    if timeout_ms > 0:
        return min(timeout_ms / 1000, LONGEST_POPUP_S)
    return LONGEST_POPUP_S if timeout_ms == 0 or urgency == "critical" else DEFAULT_POPUP_S
