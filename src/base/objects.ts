/** Leaves out what is undefined, so that it overrides nothing. */
export function defined<Shape extends object>(object: Shape): Shape {
  return Object.fromEntries(Object.entries(object).filter(([, value]) => value !== undefined)) as Shape;
}
