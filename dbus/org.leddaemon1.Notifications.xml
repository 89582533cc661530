<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.leddaemon1.Notifications:
    @short_description: Patterns that show for a while

    At /org/leddaemon1. A notification plays a pattern over an LED's resting state. On each LED
    the highest priority shows, and the newest among equals. The manual is docs/dbus.md.

    For Qt, pass qdbusxml2cpp a header of your own that declares LedStep, the type of a pattern's step: a struct of a
    QString and two uint, with QDBusArgument's stream operators. Register the type of each list or dictionary that a
    method returns with qDBusRegisterMetaType.
  -->
  <interface name="org.leddaemon1.Notifications">
    <!--
      Notify:
      @pattern: A name from Patterns, a code such as "code:2-3" or "morse:SOS", or "" with the option steps.
      @options: How, where and for how long it plays.
      @id: The notification's id, which is never 0.

      Starts a notification. The manual lists its options, under "Options of Notify".
    -->
    <method name="Notify">
      <arg name="pattern" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="id" type="u" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In1" value="QVariantMap"/>
    </method>

    <!--
      Cancel:
      @id: What Notify returned. It is no error if the notification has ended.

      Ends a notification. A user may end their own, and root anyone's.
      For an indicator's notification, it acknowledges the indicator until that next becomes active.
    -->
    <method name="Cancel">
      <arg name="id" type="u" direction="in"/>
    </method>

    <!--
      CancelTag:
      @tag: The option tag that was given to Notify.

      Ends the notifications with this tag that the caller may end.
    -->
    <method name="CancelTag">
      <arg name="tag" type="s" direction="in"/>
    </method>

    <!--
      CancelAll:

      Ends all notifications that the caller may end, except those of indicators.
    -->
    <method name="CancelAll"/>

    <!--
      List:
      @notifications: One dictionary for each notification, oldest first.

      Returns the notifications, hidden ones included. Each has id (u), led (s), pattern (s),
      priority (u), tag (s), bind (b), showing (b) and sender (s). Where they apply, it also has
      leds (as), uid (u), pid (u), program (s), indicator (s), mandatory (b) and remaining_ms (t).
    -->
    <method name="List">
      <arg name="notifications" type="aa{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;QVariantMap&gt;"/>
    </method>

    <!--
      GetPattern:
      @name: A pattern, as Notify takes it.
      @steps: For each step its colour, the ms to fade to it, and the ms to hold it.
      @defaults: The options of Notify that the pattern sets, other than its colour and period.

      Returns what a pattern looks like.
    -->
    <method name="GetPattern">
      <arg name="name" type="s" direction="in"/>
      <arg name="steps" type="a(suu)" direction="out"/>
      <arg name="defaults" type="a{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;LedStep&gt;"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out1" value="QVariantMap"/>
    </method>

    <!--
      Ended:
      @id: The notification's id.
      @reason: "finished", "expired", "cancelled", "replaced" or "caller-left".

      A notification has ended.
    -->
    <signal name="Ended">
      <arg name="id" type="u"/>
      <arg name="reason" type="s"/>
    </signal>

    <!-- Patterns: The names of the built-in and the configured patterns. -->
    <property name="Patterns" type="as" access="read"/>
  </interface>
</node>
