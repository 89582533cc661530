"""The LEDs and notifications at run time: requests go in, shows for the chips come out."""
