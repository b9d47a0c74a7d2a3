/* A devicetree of one flash and its partitions. A node is just its name. */
#pragma once

#include <zephyr/sys/util_macro.h>

#define DT_NODELABEL(label) label
#define DT_CHOSEN(name) name
#define DT_ALIAS(name) name
#define DT_NODE_BY_FIXED_PARTITION_LABEL(label) label
#define DT_MTD_FROM_FIXED_PARTITION(node) zephyr_flash_controller
#define DT_MEM_FROM_FIXED_PARTITION(node) zephyr_flash
#define DT_GPARENT(node) zephyr_flash

#define DT_NODE_EXISTS(node) IS_ENABLED(_CONCAT(BROWNOUT_PARTITION_EXISTS_, node))
#define DT_HAS_CHOSEN(name) DT_NODE_EXISTS(name)
#define DT_NODE_HAS_STATUS(node, status) DT_NODE_EXISTS(node)
#define DT_NODE_HAS_STATUS_OKAY(node) DT_NODE_EXISTS(node)
#define DT_FIXED_PARTITION_EXISTS(node) DT_NODE_EXISTS(node)
#define DT_FIXED_PARTITION_ID(node) _CONCAT(BROWNOUT_PARTITION_ID_, node)
#define DT_PARTITION_ID(node) DT_FIXED_PARTITION_ID(node)
#define DT_FIXED_PARTITION_ADDR(node) (BROWNOUT_DEVICE_ADDRESS + DT_REG_ADDR(node))
#define DT_REG_ADDR(node) _CONCAT(BROWNOUT_PARTITION_OFFSET_, node)
#define DT_REG_SIZE(node) _CONCAT(BROWNOUT_PARTITION_SIZE_, node)

/* Only the flash has properties. */
#define DT_PROP(node, property) Z_FLASH_PROPERTY_##property
#define DT_NODE_HAS_PROP(node, property) IS_ENABLED(Z_FLASH_HAS_##property)
#define DT_PROP_OR(node, property, otherwise) \
    COND_CODE_1(Z_FLASH_HAS_##property, (Z_FLASH_PROPERTY_##property), (otherwise))
#define Z_FLASH_HAS_write_block_size 1
#define Z_FLASH_HAS_erase_block_size 1
#define Z_FLASH_PROPERTY_write_block_size BROWNOUT_WRITE_BLOCK
#define Z_FLASH_PROPERTY_erase_block_size BROWNOUT_PAGE_SIZE

#define BROWNOUT_PARTITION_EXISTS_zephyr_flash_controller 1
#define BROWNOUT_PARTITION_EXISTS_zephyr_flash 1
#define BROWNOUT_PARTITION_OFFSET_zephyr_flash BROWNOUT_DEVICE_ADDRESS
#define BROWNOUT_PARTITION_SIZE_zephyr_flash BROWNOUT_DEVICE_SIZE
#define BROWNOUT_PARTITION_EXISTS_flash0 1
#define BROWNOUT_PARTITION_OFFSET_flash0 BROWNOUT_DEVICE_ADDRESS
#define BROWNOUT_PARTITION_SIZE_flash0 BROWNOUT_DEVICE_SIZE

/* Settings go where the sweep cuts. */
#define BROWNOUT_PARTITION_EXISTS_zephyr_settings_partition 1
#define BROWNOUT_PARTITION_ID_zephyr_settings_partition BROWNOUT_FLASH_ID
#define BROWNOUT_PARTITION_OFFSET_zephyr_settings_partition BROWNOUT_FLASH_OFFSET
#define BROWNOUT_PARTITION_SIZE_zephyr_settings_partition BROWNOUT_FLASH_SIZE
