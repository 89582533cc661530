// SPDX-License-Identifier: MIT
/* Two Ethernet ports for the test machine, wan and lan. Unlike a dummy link, each has a parent device and
 * link settings, as hardware has. They drop all that they are given to send.
 *
 *   ip link set wan carrier off                       pulls the cable
 *   echo 100 >/sys/module/board_net/parameters/speed  is the speed from the next change of carrier on
 */
#include <linux/etherdevice.h>
#include <linux/ethtool.h>
#include <linux/module.h>
#include <linux/platform_device.h>

static const char *const names[] = { "wan", "lan" };
static struct net_device *ports[ARRAY_SIZE(names)];
static struct platform_device *controller;
static unsigned int speed = SPEED_1000;
module_param(speed, uint, 0644);

static netdev_tx_t drop(struct sk_buff *packet, struct net_device *port)
{
	port->stats.tx_packets++;
	dev_kfree_skb_any(packet);
	return NETDEV_TX_OK;
}

static int change_carrier(struct net_device *port, bool has_carrier)
{
	if (has_carrier)
		netif_carrier_on(port);
	else
		netif_carrier_off(port);
	return 0;
}

static int get_settings(struct net_device *port, struct ethtool_link_ksettings *settings)
{
	ethtool_link_ksettings_add_link_mode(settings, supported, 10baseT_Full);
	ethtool_link_ksettings_add_link_mode(settings, supported, 100baseT_Full);
	ethtool_link_ksettings_add_link_mode(settings, supported, 1000baseT_Full);
	settings->base.speed = netif_carrier_ok(port) ? speed : SPEED_UNKNOWN;
	settings->base.duplex = DUPLEX_FULL;
	return 0;
}

static const struct net_device_ops port_ops = { .ndo_start_xmit = drop, .ndo_change_carrier = change_carrier };
static const struct ethtool_ops settings_ops = { .get_link = ethtool_op_get_link, .get_link_ksettings = get_settings };

static int add_port(int number)
{
	struct net_device *port = alloc_netdev(0, names[number], NET_NAME_PREDICTABLE, ether_setup);
	int error;

	if (!port)
		return -ENOMEM;
	port->netdev_ops = &port_ops;
	port->ethtool_ops = &settings_ops;
	SET_NETDEV_DEV(port, &controller->dev);
	eth_hw_addr_random(port);
	error = register_netdev(port);
	if (error)
		free_netdev(port);
	else
		ports[number] = port;
	return error;
}

static void remove_ports(void)
{
	int number;

	for (number = 0; number < ARRAY_SIZE(ports) && ports[number]; number++) {
		unregister_netdev(ports[number]);
		free_netdev(ports[number]);
	}
	platform_device_unregister(controller);
}

static int __init add_ports(void)
{
	int number, error = 0;

	controller = platform_device_register_simple("board-net", PLATFORM_DEVID_NONE, NULL, 0);
	if (IS_ERR(controller))
		return PTR_ERR(controller);
	for (number = 0; number < ARRAY_SIZE(ports) && !error; number++)
		error = add_port(number);
	if (error)
		remove_ports();
	return error;
}

module_init(add_ports);
module_exit(remove_ports);
MODULE_DESCRIPTION("Ethernet ports for leddaemon's system test");
MODULE_LICENSE("Dual MIT/GPL");
