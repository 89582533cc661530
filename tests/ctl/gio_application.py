"""A real Gio.Application, for Debian's Python. It takes its id as the argument, and lines on its input:

    send ID PRIORITY TITLE
    withdraw ID

It prints a line when each has been sent.
"""

import sys

from gi.repository import Gio

application = Gio.Application(application_id=sys.argv[1])
application.register()
for line in sys.stdin:
    match line.rstrip("\n").split(maxsplit=3):
        case "send", id, priority, title:
            notification = Gio.Notification.new(title)
            notification.set_body("s3cret body")
            notification.set_priority(getattr(Gio.NotificationPriority, priority.upper()))
            application.send_notification(id, notification)
        case "withdraw", id:
            application.withdraw_notification(id)
    application.get_dbus_connection().flush_sync()
    print("done", flush=True)
