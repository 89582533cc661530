<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!-- At /org/leddaemon1/leds/NAME: one LED's resting state. docs/dbus.md has the details. -->
  <interface name="org.leddaemon1.Led">
    <!-- Also turns the LED on. -->
    <method name="SetColor">
      <arg name="color" type="s" direction="in"/>
      <arg name="fade_ms" type="u" direction="in"/>
    </method>
    <!-- 0 turns it off, anything above turns it on. -->
    <method name="SetBrightness">
      <arg name="percent" type="d" direction="in"/>
      <arg name="fade_ms" type="u" direction="in"/>
    </method>
    <!-- Moves at least one level of the hardware. -->
    <method name="StepBrightness">
      <arg name="delta" type="d" direction="in"/>
      <arg name="fade_ms" type="u" direction="in"/>
    </method>
    <method name="TurnOn">
      <arg name="fade_ms" type="u" direction="in"/>
    </method>
    <method name="TurnOff">
      <arg name="fade_ms" type="u" direction="in"/>
    </method>
    <!-- Any of color, brightness, on, fade_ms, fade and wait, as one change. -->
    <method name="Apply">
      <arg name="changes" type="a{sv}" direction="in"/>
    </method>
    <!-- Writes the chip's whole state again. -->
    <method name="Resync"/>
    <!-- What shows at this moment, fades and notifications included. -->
    <method name="GetLight">
      <arg name="color" type="s" direction="out"/>
    </method>

    <property name="Color" type="s" access="readwrite"/>
    <property name="Brightness" type="d" access="readwrite"/>
    <property name="On" type="b" access="readwrite"/>
    <property name="Name" type="s" access="read"/>
    <property name="Chip" type="s" access="read"/>
    <property name="Order" type="s" access="read"/>
    <property name="Capabilities" type="as" access="read"/>
    <property name="Fading" type="b" access="read"/>
    <property name="Notification" type="u" access="read"/>
    <property name="Available" type="b" access="read"/>
    <property name="Error" type="s" access="read"/>
    <property name="Currents" type="ad" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
    <property name="Registers" type="a{sy}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
    </property>
  </interface>
</node>
