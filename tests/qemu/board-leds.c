// SPDX-License-Identifier: MIT
/* LED class devices for the test machine, which has no hardware that a stock LED driver binds to.
 * Each change of brightness is written to the kernel's trace as "led NAME VALUE...".
 */
#include <linux/led-class-multicolor.h>
#include <linux/leds.h>
#include <linux/module.h>
#include <linux/netdevice.h>
#include <linux/platform_device.h>

static void trace_plain(struct led_classdev *led, enum led_brightness value)
{
	trace_printk("led %s %u\n", led->name, value);
}

/* The parts are written in the order of their colour's number: white, red, green, blue. */
static void trace_multicolor(struct led_classdev *led, enum led_brightness value)
{
	static const char *const names[] = { "white", "red", "green", "blue" };
	struct led_classdev_mc *group = lcdev_to_mccdev(led);
	char text[64] = "";
	int length = 0;

	led_mc_calc_color_components(group, value);
	for (unsigned int color = 0; color < ARRAY_SIZE(names); color++)
		for (unsigned int i = 0; i < group->num_colors; i++)
			if (group->subled_info[i].color_index == color)
				length += scnprintf(text + length, sizeof(text) - length, " %s=%u",
						    names[color], group->subled_info[i].brightness);
	trace_printk("led %s%s\n", led->name, text);
}

static struct led_classdev plain[] = {
	{ .name = "ACT", .max_brightness = 1, .default_trigger = "heartbeat" },
	{ .name = "board:red:indicator", .max_brightness = 255 },
	{ .name = "board:green:indicator", .max_brightness = 255 },
	{ .name = "board:blue:indicator", .max_brightness = 100 },
	{ .name = "green:wan", .max_brightness = 1 },
	{ .name = "amber:wan", .max_brightness = 1 },
	{ .name = "green:lan", .max_brightness = 1 },
};

/* Not in red, green, blue order, so that a reader has to mind multi_index. */
static struct mc_subled rgb[] = {
	{ .color_index = LED_COLOR_ID_GREEN },
	{ .color_index = LED_COLOR_ID_BLUE },
	{ .color_index = LED_COLOR_ID_RED },
};

static struct mc_subled red_green[] = {
	{ .color_index = LED_COLOR_ID_RED },
	{ .color_index = LED_COLOR_ID_GREEN },
};

static struct mc_subled rgbw[] = {
	{ .color_index = LED_COLOR_ID_RED },
	{ .color_index = LED_COLOR_ID_GREEN },
	{ .color_index = LED_COLOR_ID_BLUE },
	{ .color_index = LED_COLOR_ID_WHITE },
};

#define MULTICOLOR(led_name, most, parts) {							\
	.led_cdev = { .name = led_name, .max_brightness = most, .brightness_set = trace_multicolor },	\
	.num_colors = ARRAY_SIZE(parts),							\
	.subled_info = parts,									\
}

static struct led_classdev_mc multicolor[] = {
	MULTICOLOR("board:multicolor:status", 31, rgb),
	MULTICOLOR("duo:multicolor:power", 255, red_green),
	MULTICOLOR("rgbw:multicolor:lamp", 255, rgbw),
};

/* Belongs to a network device, as the LEDs of an Ethernet card do: another network namespace cannot see it. */
static struct led_classdev port = { .name = "lo:yellow:port", .max_brightness = 1, .brightness_set = trace_plain };

/* Blinks in hardware until it is given any brightness, as the PCA955x does. */
static bool blinks;
module_param(blinks, bool, 0444);

static int start_blinking(struct led_classdev *led, unsigned long *on_ms, unsigned long *off_ms)
{
	if (!*on_ms && !*off_ms)
		*on_ms = *off_ms = 500;
	blinks = true;
	return 0;
}

static void stop_blinking(struct led_classdev *led, enum led_brightness value)
{
	blinks = false;
	trace_plain(led, value);
}

static struct led_classdev blinker = {
	.name = "blinker", .max_brightness = 255, .brightness_set = stop_blinking, .blink_set = start_blinking
};

static struct platform_device *board;

static int __init add_leds(void)
{
	int error = 0;

	board = platform_device_register_simple("board-leds", PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(board))
		return PTR_ERR(board);
	for (unsigned int i = 0; i < ARRAY_SIZE(plain) && !error; i++) {
		plain[i].brightness_set = trace_plain;
		error = devm_led_classdev_register(&board->dev, &plain[i]);
	}
	for (unsigned int i = 0; i < ARRAY_SIZE(multicolor) && !error; i++)
		error = devm_led_classdev_multicolor_register(&board->dev, &multicolor[i]);
	if (!error)
		error = devm_led_classdev_register(&board->dev, &blinker);
	if (!error)
		error = led_classdev_register(&init_net.loopback_dev->dev, &port);
	if (error)
		platform_device_unregister(board);
	return error;
}

static void __exit remove_leds(void)
{
	led_classdev_unregister(&port);
	platform_device_unregister(board);
}

module_init(add_leds);
module_exit(remove_leds);
MODULE_DESCRIPTION("LED class devices for leddaemon's system test");
MODULE_LICENSE("Dual MIT/GPL");
