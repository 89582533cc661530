// SPDX-License-Identifier: MIT
/* A PWM controller for the test machine that accepts both polarities, which the PCA9685's driver does not.
 * Its device is named "board-pwm". The kernel itself traces each state that is applied.
 * With `shares_period`, running channels must agree on their period, as on a BeagleBone's eHRPWM.
 */
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/pwm.h>
#include <linux/version.h>

#define CHANNELS 4

static bool shares_period;
module_param(shares_period, bool, 0644);

static int apply(struct pwm_chip *chip, struct pwm_device *channel, const struct pwm_state *state)
{
	for (unsigned int i = 0; i < CHANNELS && shares_period && state->enabled; i++)
		if (i != channel->hwpwm && chip->pwms[i].state.enabled && chip->pwms[i].state.period != state->period)
			return -EINVAL;
	return 0;
}

static const struct pwm_ops ops = { .apply = apply };

static int probe(struct platform_device *device)
{
#if LINUX_VERSION_CODE >= KERNEL_VERSION(6, 9, 0)
	struct pwm_chip *chip = devm_pwmchip_alloc(&device->dev, CHANNELS, 0);

	if (IS_ERR(chip))
		return PTR_ERR(chip);
#else
	struct pwm_chip *chip = devm_kzalloc(&device->dev, sizeof(*chip), GFP_KERNEL);

	if (!chip)
		return -ENOMEM;
	chip->dev = &device->dev;
	chip->npwm = CHANNELS;
#endif
	chip->ops = &ops;
	return devm_pwmchip_add(&device->dev, chip);
}

static struct platform_driver driver = { .probe = probe, .driver.name = "board-pwm" };
static struct platform_device *controller;

static int __init add_controller(void)
{
	int error = platform_driver_register(&driver);

	if (error)
		return error;
	controller = platform_device_register_simple("board-pwm", PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(controller))
		platform_driver_unregister(&driver);
	return PTR_ERR_OR_ZERO(controller);
}

static void __exit remove_controller(void)
{
	platform_device_unregister(controller);
	platform_driver_unregister(&driver);
}

module_init(add_controller);
module_exit(remove_controller);
MODULE_DESCRIPTION("A PWM controller for leddaemon's system test");
MODULE_LICENSE("Dual MIT/GPL");
