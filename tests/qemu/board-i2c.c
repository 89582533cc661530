// SPDX-License-Identifier: MIT
/* An I2C adapter for the test machine whose one chip, at 0x38, can be unplugged or made to hold the bus.
 * i2c-stub can do neither. The switches are in /sys/module/board_i2c/parameters.
 */
#include <linux/delay.h>
#include <linux/i2c.h>
#include <linux/module.h>

static bool answers = true;
module_param(answers, bool, 0644);

static bool hangs;
module_param(hangs, bool, 0644);

static int transfer(struct i2c_adapter *adapter, u16 address, unsigned short flags, char direction,
		    u8 command, int kind, union i2c_smbus_data *data)
{
	while (READ_ONCE(hangs))
		msleep(20);
	return READ_ONCE(answers) && address == 0x38 ? 0 : -ENXIO;
}

static u32 abilities(struct i2c_adapter *adapter)
{
	return I2C_FUNC_SMBUS_WRITE_BYTE;
}

static const struct i2c_algorithm algorithm = { .smbus_xfer = transfer, .functionality = abilities };

static struct i2c_adapter adapter = { .owner = THIS_MODULE, .algo = &algorithm, .name = "Board bus", .nr = 5 };

static int __init add_adapter(void)
{
	return i2c_add_numbered_adapter(&adapter);
}

static void __exit remove_adapter(void)
{
	i2c_del_adapter(&adapter);
}

module_init(add_adapter);
module_exit(remove_adapter);
MODULE_DESCRIPTION("An unreliable I2C adapter for leddaemon's system test");
MODULE_LICENSE("Dual MIT/GPL");
