import { toText } from 'brownout';

/** Gives a function that takes what the port has transmitted since the last take, as text. */
export function tap(uart) {
  let text = '';
  uart.onTransmit((bytes) => {
    text += toText(bytes);
  });
  return () => {
    const taken = text;
    text = '';
    return taken;
  };
}
