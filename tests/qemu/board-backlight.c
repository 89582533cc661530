// SPDX-License-Identifier: MIT
/* Screens for the test machine, in the kernel's backlight class. `modprobe board-backlight screens=3` gives all.
 * Each state that a screen's driver is given is written to the kernel's trace as "screen NAME BRIGHTNESS POWER".
 * Writing 1 or 0 to the parameter `blanked` blanks or wakes the screens, as a display's driver does.
 */
#include <linux/backlight.h>
#include <linux/module.h>
#include <linux/platform_device.h>

static unsigned int screens = 1;
module_param(screens, uint, 0444);

static const struct {
	const char *name;
	struct backlight_properties properties;
} kinds[] = {
	/* As the Raspberry Pi's Touch Display 2. */
	{ "10-0045", { .type = BACKLIGHT_RAW, .max_brightness = 31, .brightness = 31 } },
	{ "linear", { .type = BACKLIGHT_RAW, .max_brightness = 1000, .brightness = 500,
		      .scale = BACKLIGHT_SCALE_LINEAR } },
	{ "curved", { .type = BACKLIGHT_RAW, .max_brightness = 100, .brightness = 50,
		      .scale = BACKLIGHT_SCALE_NON_LINEAR } },
};

static int trace_screen(struct backlight_device *screen)
{
	trace_printk("screen %s %d %d\n", dev_name(&screen->dev), screen->props.brightness, screen->props.power);
	return 0;
}

static const struct backlight_ops ops = { .update_status = trace_screen };

static struct platform_device *board;
static struct backlight_device *added[ARRAY_SIZE(kinds)];

static int set_blanked(const char *text, const struct kernel_param *parameter)
{
	for (unsigned int i = 0; i < ARRAY_SIZE(kinds); i++) {
		if (text[0] == '1')
			backlight_disable(added[i]);
		else
			backlight_enable(added[i]);
	}
	return 0;
}

static const struct kernel_param_ops blanked_ops = { .set = set_blanked };
module_param_cb(blanked, &blanked_ops, NULL, 0200);

static int __init add_screens(void)
{
	int error = 0;

	board = platform_device_register_simple("board-backlight", PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(board))
		return PTR_ERR(board);
	for (unsigned int i = 0; i < ARRAY_SIZE(kinds) && i < screens && !error; i++) {
		added[i] = devm_backlight_device_register(&board->dev, kinds[i].name, &board->dev, NULL, &ops,
							  &kinds[i].properties);
		error = PTR_ERR_OR_ZERO(added[i]);
	}
	if (error)
		platform_device_unregister(board);
	return error;
}

static void __exit remove_screens(void)
{
	platform_device_unregister(board);
}

module_init(add_screens);
module_exit(remove_screens);
MODULE_DESCRIPTION("Backlights for leddaemon's system test");
MODULE_LICENSE("Dual MIT/GPL");
