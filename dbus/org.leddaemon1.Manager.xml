<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.leddaemon1.Manager:
    @short_description: What applies to all LEDs

    At /org/leddaemon1, which is also an org.freedesktop.DBus.ObjectManager for the LEDs.
    The manual is docs/dbus.md.
  -->
  <interface name="org.leddaemon1.Manager">
    <!--
      Reload:

      Reads the configuration again. Only root and the daemon's own user may call it.
      If the configuration is bad, the call fails and the running one stays in force.
    -->
    <method name="Reload"/>

    <!--
      GetLed:
      @name: The LED's name in the configuration, or "" for the default LED.
      @path: Its object, which has the interface #org.leddaemon1.Led.

      Finds an LED by its name. Do not build the path with sd_bus_path_encode, whose rules differ.
    -->
    <method name="GetLed">
      <arg name="name" type="s" direction="in"/>
      <arg name="path" type="o" direction="out"/>
    </method>

    <!--
      FindLeds:
      @names: Names and wildcards, as in the option leds of Notify. "" is the default LED.
      @leds: The names of the LEDs that they stand for, each once.

      Fails if one of them stands for no LED. A wildcard never matches a screen.
    -->
    <method name="FindLeds">
      <arg name="names" type="as" direction="in"/>
      <arg name="leds" type="as" direction="out"/>
    </method>

    <!--
      ListIndicators:
      @indicators: One dictionary for each indicator in the configuration.

      Returns the indicators, and why each is active or not. Each has name (s), active (b), state (s),
      detail (s) and details (as), and faults (as) if a condition cannot hold. One that shows a pattern also
      has pattern (s), look (s), leds (as), priority (u), showing (b) and acknowledged (b), and id (u) while
      it has a notification. One that limits the light has mute (b) and max_brightness (d), and leds (as) if
      it names some. During a trial, each has trial_ms (u), the time that is left. Where they apply, there
      are also description (s), mandatory (b), fade_ms (u) and states (as), the names of the states it tests.
    -->
    <method name="ListIndicators">
      <arg name="indicators" type="aa{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;QVariantMap&gt;"/>
    </method>

    <!--
      TryIndicators:
      @names: The indicators to try.
      @duration_ms: Up to ten minutes. 0 ends a trial.

      For that long, exactly these indicators are active, whatever their conditions say. A new trial
      replaces the last. It changes no acknowledgement, and nothing that is stored.
    -->
    <method name="TryIndicators">
      <arg name="names" type="as" direction="in"/>
      <arg name="duration_ms" type="u" direction="in"/>
    </method>

    <!--
      SetState:
      @name: What the application reports on, such as "mode". No indicator has to use it.
      @value: Any text, or "".
      @options: timeout_ms (u) clears the state after that time. bind (b) ties it to your connection.

      Sets or updates a state, which indicators test with when.state. It survives a restart of the daemon,
      but not a reboot. The reply comes after the first write of any light that changes at once.
    -->
    <method name="SetState">
      <arg name="name" type="s" direction="in"/>
      <arg name="value" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In2" value="QVariantMap"/>
    </method>

    <!--
      ClearState:
      @name: The state's name. It is not an error if it is not set.

      Clears the unbound state of this name, and the one that your connection has bound. Only root can clear
      one that another connection has bound.
    -->
    <method name="ClearState">
      <arg name="name" type="s" direction="in"/>
    </method>

    <!--
      ListStates:
      @states: One dictionary for each state and holder, in the order of their names.

      Each has name (s), value (s) and bind (b), and where they apply remaining_ms (t), uid (u), pid (u) and
      program (s).
    -->
    <method name="ListStates">
      <arg name="states" type="aa{sv}" direction="out"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.Out0" value="QList&lt;QVariantMap&gt;"/>
    </method>

    <!-- Version: The daemon's version. -->
    <property name="Version" type="s" access="read"/>

    <!-- Leds: The objects of all LEDs. The first is the default LED. -->
    <property name="Leds" type="ao" access="read"/>

    <!-- Muted: While it is true, notifications below priority 200 are hidden. -->
    <property name="Muted" type="b" access="readwrite"/>

    <!-- MaxBrightness: No LED is brighter than this, from 0 to 100, whatever it shows. -->
    <property name="MaxBrightness" type="d" access="readwrite"/>
  </interface>
</node>
