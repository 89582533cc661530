// SPDX-License-Identifier: MIT
/* An SPI controller for the test machine, with one device for spidev: /dev/spidev0.0. It records what it is
 * sent, in /sys/bus/platform/devices/board-spi: "sent" has the bytes of the last transfer, and "transfers"
 * their count, and the last one's speed and mode. The parameter "error" makes transfers fail with that errno.
 */
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/spi/spi.h>

static int error;
module_param(error, int, 0644);

static DEFINE_MUTEX(lock);
static u8 sent[16384];
static size_t length;
static unsigned int count, speed_hz, mode;

static int transfer_one(struct spi_controller *controller, struct spi_device *device, struct spi_transfer *transfer)
{
	if (error)
		return -error;
	if (!transfer->tx_buf || transfer->len > sizeof(sent))
		return -EINVAL;
	mutex_lock(&lock);
	length = transfer->len;
	memcpy(sent, transfer->tx_buf, length);
	speed_hz = transfer->speed_hz;
	mode = device->mode;
	count++;
	mutex_unlock(&lock);
	return 0;
}

static ssize_t sent_read(struct file *file, struct kobject *object, struct bin_attribute *attribute, char *buffer,
			 loff_t offset, size_t size)
{
	ssize_t copied;

	mutex_lock(&lock);
	copied = memory_read_from_buffer(buffer, size, &offset, sent, length);
	mutex_unlock(&lock);
	return copied;
}
static BIN_ATTR_RO(sent, 0);

static ssize_t transfers_show(struct device *device, struct device_attribute *attribute, char *buffer)
{
	return sysfs_emit(buffer, "%u %u %u\n", count, speed_hz, mode);
}
static DEVICE_ATTR_RO(transfers);

static struct attribute *texts[] = { &dev_attr_transfers.attr, NULL };
static struct bin_attribute *binaries[] = { &bin_attr_sent, NULL };
static const struct attribute_group record_group = { .attrs = texts, .bin_attrs = binaries };
__ATTRIBUTE_GROUPS(record);

static int probe(struct platform_device *device)
{
	/* spidev binds only to the parts in its list, and this is the one that boards commonly borrow. */
	struct spi_board_info strip = { .modalias = "dh2228fv", .max_speed_hz = 500000 };
	struct spi_controller *controller = devm_spi_alloc_host(&device->dev, 0);
	int failure;

	if (!controller)
		return -ENOMEM;
	controller->bus_num = 0;
	controller->num_chipselect = 1;
	controller->mode_bits = SPI_CPOL | SPI_CPHA;
	controller->transfer_one = transfer_one;
	failure = devm_spi_register_controller(&device->dev, controller);
	if (failure)
		return failure;
	return spi_new_device(controller, &strip) ? 0 : -ENODEV;
}

static struct platform_driver driver = {
	.probe = probe,
	.driver = { .name = "board-spi", .dev_groups = record_groups },
};
static struct platform_device *controller;

static int __init add_controller(void)
{
	int failure = platform_driver_register(&driver);

	if (failure)
		return failure;
	controller = platform_device_register_simple("board-spi", PLATFORM_DEVID_NONE, NULL, 0);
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
MODULE_DESCRIPTION("An SPI controller for leddaemon's system test");
MODULE_LICENSE("Dual MIT/GPL");
