<!DOCTYPE node PUBLIC "-//freedesktop//DTD D-BUS Object Introspection 1.0//EN"
  "http://www.freedesktop.org/standards/dbus/1.0/introspect.dtd">
<node>
  <!--
    org.leddaemon1.Led:
    @short_description: One LED

    Sets an LED's resting state, which is what it shows while no notification does.
    Ask org.leddaemon1.Manager.GetLed() for the object's path. The manual is docs/dbus.md.
  -->
  <interface name="org.leddaemon1.Led">
    <!--
      SetColor:
      @color: A colour such as "#ff8800", "255,136,0", "orange" or "2700K".
      @fade_ms: How long the change takes; 0 is at once.

      Sets the colour, and turns the LED on. An LED of one colour answers NotSupported.
    -->
    <method name="SetColor">
      <arg name="color" type="s" direction="in"/>
      <arg name="fade_ms" type="u" direction="in"/>
    </method>

    <!--
      SetBrightness:
      @percent: From 0 to 100, as the eye sees it.
      @fade_ms: How long the change takes; 0 is at once.

      Sets the brightness. 0 turns the LED off, and any other value turns it on.
    -->
    <method name="SetBrightness">
      <arg name="percent" type="d" direction="in"/>
      <arg name="fade_ms" type="u" direction="in"/>
    </method>

    <!--
      StepBrightness:
      @delta: The percent to add; negative to dim.
      @fade_ms: How long the change takes; 0 is at once.

      Adds @delta to the brightness, or more if that is too little for the hardware to show.
    -->
    <method name="StepBrightness">
      <arg name="delta" type="d" direction="in"/>
      <arg name="fade_ms" type="u" direction="in"/>
    </method>

    <!--
      TurnOn:
      @fade_ms: How long the change takes; 0 is at once.

      Turns the LED on, with its last colour and its last brightness above 0.
    -->
    <method name="TurnOn">
      <arg name="fade_ms" type="u" direction="in"/>
    </method>

    <!--
      TurnOff:
      @fade_ms: How long the change takes; 0 is at once.

      Turns the LED off. Notifications still show on it.
    -->
    <method name="TurnOff">
      <arg name="fade_ms" type="u" direction="in"/>
    </method>

    <!--
      Toggle:
      @fade_ms: How long the change takes; 0 is at once.

      Turns the LED off if it is on, and on if it is off.
    -->
    <method name="Toggle">
      <arg name="fade_ms" type="u" direction="in"/>
    </method>

    <!--
      Apply:
      @changes: Any of color (s), brightness (d), on (b), fade_ms (u), fade (s) and wait (b).

      Makes several changes as one. With wait, the reply comes when the fade has ended.
    -->
    <method name="Apply">
      <arg name="changes" type="a{sv}" direction="in"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName.In0" value="QVariantMap"/>
    </method>

    <!--
      Resync:

      Writes the chip's whole state again.
    -->
    <method name="Resync"/>

    <!--
      GetLight:
      @color: The colour, as "#rrggbb", or "" for a light from before the start that cannot be read.

      Returns the colour that the LED is driven to at this moment, with fades and notifications.
      For an LED made of pixels, it is the colour of the brightest pixel.
    -->
    <method name="GetLight">
      <arg name="color" type="s" direction="out"/>
    </method>

    <!--
      GetPixels:
      @colors: Each pixel's colour, as "#rrggbb", in the order of the LED's pixels key.

      Like GetLight, but for each pixel. An LED that is not made of pixels gives one colour.
      The list is empty if the light is unknown.
    -->
    <method name="GetPixels">
      <arg name="colors" type="as" direction="out"/>
    </method>

    <!-- Color: The resting colour, as "#rrggbb". It may be written in any form that SetColor takes. -->
    <property name="Color" type="s" access="readwrite"/>

    <!-- Brightness: The resting brightness, from 0 to 100. -->
    <property name="Brightness" type="d" access="readwrite"/>

    <!-- On: Whether the resting state is on. -->
    <property name="On" type="b" access="readwrite"/>

    <!-- Name: The LED's name in the configuration. -->
    <property name="Name" type="s" access="read"/>

    <!-- Chip: The LED's chip in the configuration. -->
    <property name="Chip" type="s" access="read"/>

    <!-- Order: Which colour is on which output of an RGB NCP5623, such as "rgb". Empty for other LEDs. -->
    <property name="Order" type="s" access="read"/>

    <!-- Capabilities: Any of "color", "brightness" and "hardware-fade". -->
    <property name="Capabilities" type="as" access="read"/>

    <!-- Fading: Whether the resting state is in a fade. -->
    <property name="Fading" type="b" access="read"/>

    <!-- Notification: The id of the notification that the LED shows, or 0. -->
    <property name="Notification" type="u" access="read"/>

    <!-- Cap: The lowest cap on brightness that is in force on this LED, or 100. -->
    <property name="Cap" type="d" access="read"/>

    <!-- Ambient: The percentage to which its light sensor dims it, or 100. -->
    <property name="Ambient" type="d" access="read"/>

    <!-- Muted: Whether notifications are muted on this LED, by the Manager's Muted or by an indicator. -->
    <property name="Muted" type="b" access="read"/>

    <!--
      Causes:

      Everything that dims or darkens the LED, each with kind (s), source (s) and percent (d). The kinds are
      "ambient", "cap", "own-cap", "mute" and "as-found". The source is a sensor, an indicator, or empty.
    -->
    <property name="Causes" type="aa{sv}" access="read">
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QList&lt;QVariantMap&gt;"/>
    </property>

    <!-- Available: Whether the last write to the hardware succeeded. -->
    <property name="Available" type="b" access="read"/>

    <!-- Error: Why the LED is not available, and what to do about it. Empty while it is available. -->
    <property name="Error" type="s" access="read"/>

    <!--
      Currents:

      The mean current that each output is set to, in mA. Changes are not announced, so a proxy's
      cached copy goes stale. Read it with org.freedesktop.DBus.Properties.Get each time.
    -->
    <property name="Currents" type="ad" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QList&lt;double&gt;"/>
    </property>

    <!--
      Registers:

      The chip's registers by name, as far as the daemon knows them. Changes are not announced.
    -->
    <property name="Registers" type="a{sy}" access="read">
      <annotation name="org.freedesktop.DBus.Property.EmitsChangedSignal" value="false"/>
      <annotation name="org.qtproject.QtDBus.QtTypeName" value="QMap&lt;QString,uchar&gt;"/>
    </property>
  </interface>
</node>
