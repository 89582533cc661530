<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!-- At /org/leddaemon1, beside org.freedesktop.DBus.ObjectManager. docs/dbus.md has the details. -->
  <interface name="org.leddaemon1.Manager">
    <!-- For root. A bad configuration is an error, and the running one stays. -->
    <method name="Reload"/>

    <property name="Version" type="s" access="read"/>
    <!-- The default LED comes first. -->
    <property name="Leds" type="ao" access="read"/>
    <!-- Hides notifications below priority 200. -->
    <property name="Muted" type="b" access="readwrite"/>
    <property name="MaxBrightness" type="d" access="readwrite"/>
  </interface>
</node>
