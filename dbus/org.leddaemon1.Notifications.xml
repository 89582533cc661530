<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!-- At /org/leddaemon1: patterns that show over the resting state. docs/dbus.md has the details. -->
  <interface name="org.leddaemon1.Notifications">
    <method name="Notify">
      <arg name="pattern" type="s" direction="in"/>
      <arg name="options" type="a{sv}" direction="in"/>
      <arg name="id" type="u" direction="out"/>
    </method>
    <!-- A user cancels their own, root anyone's. -->
    <method name="Cancel">
      <arg name="id" type="u" direction="in"/>
    </method>
    <method name="CancelTag">
      <arg name="tag" type="s" direction="in"/>
    </method>
    <method name="CancelAll"/>
    <method name="List">
      <arg name="notifications" type="aa{sv}" direction="out"/>
    </method>
    <!-- Each step is a colour, a fade and a hold. -->
    <method name="GetPattern">
      <arg name="name" type="s" direction="in"/>
      <arg name="steps" type="a(suu)" direction="out"/>
      <arg name="defaults" type="a{sv}" direction="out"/>
    </method>

    <!-- The reason is finished, expired, cancelled, replaced or caller-left. -->
    <signal name="Ended">
      <arg name="id" type="u"/>
      <arg name="reason" type="s"/>
    </signal>

    <property name="Patterns" type="as" access="read"/>
  </interface>
</node>
