// SPDX-License-Identifier: GPL-2.0-only
#include "fake-line.h"

static const struct property_entry fake_bus_properties[] = {
	PROPERTY_ENTRY_U32("current-speed", 115200),
	PROPERTY_ENTRY_U32("fieldiio,timeout-ms", FAKE_TIMEOUT_MS),
	PROPERTY_ENTRY_U32("fieldiio,retries", FAKE_RETRIES),
	{},
};

#define FAKE_MODULE(address)                                          \
	{                                                             \
		PROPERTY_ENTRY_STRING("compatible", "fieldiio,fake"), \
			PROPERTY_ENTRY_U32("reg", address)            \
	}

static const struct property_entry fake_module_properties[FAKE_MODULES][3] = {
	FAKE_MODULE(1),
	FAKE_MODULE(2),
	FAKE_MODULE(3),
};

static const struct software_node fake_nodes[] = {
	{ "modbus-fake", NULL, fake_bus_properties },
	{ "fake@1", &fake_nodes[0], fake_module_properties[0] },
	{ "fake@2", &fake_nodes[0], fake_module_properties[1] },
	{ "fake@3", &fake_nodes[0], fake_module_properties[2] },
};

static const struct software_node *fake_group[] = {
	&fake_nodes[0], &fake_nodes[1], &fake_nodes[2], &fake_nodes[3], NULL,
};

static struct fake_line fake;

static size_t fake_answer(const u8 *request, char action, u8 *reply)
{
	u16 count = modbus_get16(request + 4);
	unsigned int i;

	memcpy(reply, request, 6);
	if (action == 'b' || action == 'x') {
		reply[1] |= MODBUS_EXCEPTION_FLAG;
		reply[2] = action == 'b' ? MODBUS_DEVICE_BUSY : MODBUS_ILLEGAL_ADDRESS;
		return 3;
	}
	if (modbus_function_writes(request[1]))
		return 6;

	reply[2] = 2 * count;
	for (i = 0; i < count; i++)
		modbus_put16(reply + 3 + 2 * i, modbus_get16(request + 2) + i);
	return 3 + 2 * count;
}

/* Answers before it returns, as a fast line can. */
static int fake_send(void *context, const u8 *frame, size_t len)
{
	char action = *fake.script ? *fake.script++ : '.';
	u8 reply[MODBUS_FRAME_MAX];
	size_t reply_len;

	if (fake.requests < FAKE_LOG_MAX) {
		fake.log[fake.requests].address = frame[0];
		fake.log[fake.requests].function = frame[1];
		fake.log[fake.requests].time = ktime_get();
	}
	WRITE_ONCE(fake.requests, fake.requests + 1);

	if (fake.echo)
		modbus_controller_receive(fake.ctlr, frame, len);
	if (action == 's' || READ_ONCE(fake.dead[frame[0]]))
		return 0;

	reply_len = modbus_crc_append(reply, fake_answer(frame, action, reply));
	if (action == 'c')
		reply[3] ^= 1;
	modbus_controller_receive(fake.ctlr, reply, reply_len);
	return 0;
}

static void fake_discard(void *context)
{
	fake.discards++;
}

static int fake_probe(struct modbus_device *mdev, const struct of_device_id *id)
{
	fake.module[mdev->address] = mdev;
	return 0;
}

static const struct of_device_id fake_of_match[] = {
	{ .compatible = "fieldiio,fake" },
	{},
};

static struct modbus_driver fake_driver;

int fake_line_init(struct kunit *test)
{
	struct modbus_transport transport = {
		.port = "fake",
		.send = fake_send,
		.discard = fake_discard,
	};
	struct modbus_controller *ctlr;

	fake = (struct fake_line){ .script = "" };
	fake_driver = (struct modbus_driver){
		.driver.name = "modbus-fake",
		.driver.of_match_table = fake_of_match,
		.probe = fake_probe,
	};
	test->priv = &fake;

	KUNIT_ASSERT_EQ(test, modbus_driver_register(&fake_driver), 0);
	KUNIT_ASSERT_EQ(test, software_node_register_node_group(fake_group), 0);
	transport.fwnode = software_node_fwnode(&fake_nodes[0]);

	ctlr = modbus_controller_alloc(&transport);
	KUNIT_ASSERT_NOT_ERR_OR_NULL(test, ctlr);
	fake.ctlr = ctlr;
	KUNIT_ASSERT_EQ(test, modbus_controller_register(ctlr), 0);
	fake.registered = true;
	KUNIT_ASSERT_NOT_NULL(test, fake.module[FAKE_MODULES]);
	return 0;
}

void fake_line_exit(struct kunit *test)
{
	if (fake.registered)
		modbus_controller_unregister(fake.ctlr);
	if (fake.ctlr)
		modbus_controller_put(fake.ctlr);
	software_node_unregister_node_group(fake_group);
	modbus_driver_unregister(&fake_driver);
}
