/** What the flash held before `action`, and what `action` did to it. */
export function record(flash, action) {
  const recording = { before: flash.snapshot(), operations: [] };
  flash.probe = { onOperation: (operation) => recording.operations.push(operation) };
  action();
  flash.probe = undefined;
  return recording;
}

/** The flash after a cut before each operation, inside each write, and in each erase: half done, or random bits. */
export function* cutImages({ eraseValue = 0xff }, { before, operations }, random) {
  const image = before.slice();
  const overlaid = (bytes, offset) => {
    const copy = image.slice();
    copy.set(bytes, offset);
    return copy;
  };
  for (const { kind, offset, size, data = new Uint8Array(size).fill(eraseValue) } of operations) {
    yield image.slice();
    yield overlaid(data.subarray(0, 1 + random.below(data.length)), offset);
    if (kind === 'erase') {
      yield overlaid(data.subarray(size / 2), offset + size / 2);
      yield overlaid(random.bytes(size), offset);
    }
    image.set(data, offset);
  }
}
