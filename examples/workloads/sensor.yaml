# A sensor node's storage. Both `brownout wear` and `brownout sweep` take this file.

# Once, in the factory
- { op: set, key: id/serial, value: SN-0042 }
- { op: set, key: cal/offsets, hex: 0012ffe80007 }

# In the field
- { op: set, key: app/uptime, size: 4, every: 1min }
- { op: set, key: net/session, size: 48, every: 10min }
- { op: set, key: app/report, size: 60, every: 1h }
