// SPDX-License-Identifier: MIT
/* LED class devices for the test machine, which has no hardware that a stock LED driver binds to.
 * Each change of brightness is written to the kernel's trace as "led NAME VALUE...".
 */
#include <linux/led-class-multicolor.h>
#include <linux/leds.h>
#include <linux/module.h>
#include <linux/platform_device.h>

static void trace_plain(struct led_classdev *led, enum led_brightness value)
{
	trace_printk("led %s %u\n", led->name, value);
}

static void trace_multicolor(struct led_classdev *led, enum led_brightness value)
{
	struct led_classdev_mc *group = lcdev_to_mccdev(led);
	struct mc_subled *part = group->subled_info;

	led_mc_calc_color_components(group, value);
	trace_printk("led %s red=%u green=%u blue=%u\n", led->name,
		     part[2].brightness, part[0].brightness, part[1].brightness);
}

static struct led_classdev plain[] = {
	{ .name = "ACT", .max_brightness = 1, .default_trigger = "heartbeat" },
	{ .name = "board:red:indicator", .max_brightness = 255 },
	{ .name = "board:green:indicator", .max_brightness = 255 },
	{ .name = "board:blue:indicator", .max_brightness = 100 },
};

/* Not in red, green, blue order, so that a reader has to mind multi_index. */
static struct mc_subled parts[] = {
	{ .color_index = LED_COLOR_ID_GREEN },
	{ .color_index = LED_COLOR_ID_BLUE },
	{ .color_index = LED_COLOR_ID_RED },
};

static struct led_classdev_mc multicolor = {
	.led_cdev = { .name = "board:multicolor:status", .max_brightness = 31,
		      .brightness_set = trace_multicolor },
	.num_colors = ARRAY_SIZE(parts),
	.subled_info = parts,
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
	if (!error)
		error = devm_led_classdev_multicolor_register(&board->dev, &multicolor);
	if (error)
		platform_device_unregister(board);
	return error;
}

static void __exit remove_leds(void)
{
	platform_device_unregister(board);
}

module_init(add_leds);
module_exit(remove_leds);
MODULE_DESCRIPTION("LED class devices for leddaemon's system test");
MODULE_LICENSE("Dual MIT/GPL");
