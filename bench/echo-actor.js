// JavaScript, like the comlink worker beside it, so that neither side of the comparison runs under tsx.
import { defineActor } from 'brownout/kernel';

export const echoActor = defineActor({
  name: 'echo',
  module: import.meta.url,
  start: (context, next) => ({ echo: next ? context.blocking(next).echo : (bytes) => bytes }),
  calls: ['echo'],
});
