- { op: set, key: id/serial, value: SN-0042 }
- op: repeat
  times: 12
  operations:
    - { op: set, key: app/boots, size: 24 }
    - { op: reboot }
- { op: delete, key: id/serial }
