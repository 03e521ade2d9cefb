// SPDX-License-Identifier: GPL-2.0-only
/* Keeps the guest's virtio devices out of a system sleep: its 9p file system would not survive. */
#include <linux/module.h>
#include <linux/pci.h>

static int __init stay_awake_init(void)
{
	struct pci_dev *pdev = NULL;

	while ((pdev = pci_get_device(PCI_VENDOR_ID_REDHAT_QUMRANET, PCI_ANY_ID, pdev)))
		dev_pm_syscore_device(&pdev->dev, true);
	return 0;
}
module_init(stay_awake_init);

MODULE_DESCRIPTION("Keeps virtio devices awake, for tests");
MODULE_LICENSE("GPL");
