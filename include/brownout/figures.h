/* Read before each file of a .wasm that suits any flash. Its macros for the flash's figures call these. */
#pragma once

int brownout_get_flash_size(void);
unsigned brownout_get_flash_address(void);
int brownout_get_flash_offset(void);
int brownout_get_page_size(void);
int brownout_get_page_count(void);
int brownout_get_equal_pages(void);
int brownout_get_write_block(void);
int brownout_get_erase_value(void);
int brownout_get_explicit_erase(void);
int brownout_get_device_size(void);
unsigned brownout_get_device_address(void);
int brownout_get_device_page_count(void);
