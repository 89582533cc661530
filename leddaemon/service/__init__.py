"""The LEDs and notifications at run time: requests go in, timelines for the chips come out."""
