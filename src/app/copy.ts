import { ApiError } from "./errors.ts";

/**
 * A deep copy that no reducer can tell from the original. `structuredClone` would silently change prototypes, and a
 * device that folds on from a copy would then differ from one that does not.
 */
export function copy<Value>(value: Value): Value {
  const copies = new Map<object, object>();
  const of = (original: unknown): unknown => {
    if (typeof original !== "object" || original === null) return original;
    if (!copies.has(original)) copies.set(original, shellOf(original));
    return copies.get(original);
  };
  const root = of(value) as Value;
  // A map's iterator also meets what is added meanwhile, so no depth can overflow the stack.
  for (const [original, shell] of copies) fill(shell, original, of);
  return root;
}

function shellOf(original: object): object {
  const prototype: object | null = Object.getPrototypeOf(original);
  if (prototype === Object.prototype) return {};
  if (prototype === Array.prototype) return [];
  if (prototype === Map.prototype) return new Map();
  if (prototype === Set.prototype) return new Set();
  if (prototype === Date.prototype) return new Date(original as Date);
  if (prototype === Uint8Array.prototype) return (original as Uint8Array).slice();
  if (prototype === null) return Object.create(null);
  throw new ApiError(
    "bad_input",
    `A reducer cannot copy a ${original.constructor?.name}. Keep its state and events to plain objects, arrays, Map, Set, Date and Uint8Array.`,
  );
}

function fill(shell: object, original: object, of: (value: unknown) => unknown): void {
  if (shell instanceof Map) {
    for (const [key, value] of original as Map<unknown, unknown>) shell.set(of(key), of(value));
  } else if (shell instanceof Set) {
    for (const value of original as Set<unknown>) shell.add(of(value));
  } else if (Array.isArray(shell)) {
    shell.length = (original as unknown[]).length;
    (original as unknown[]).forEach((value, index) => {
      shell[index] = of(value);
    });
  } else if (!(shell instanceof Uint8Array)) {
    for (const [key, value] of Object.entries(original)) {
      // JSON may hold this key, and assigning to it would set the prototype.
      if (key === "__proto__")
        Object.defineProperty(shell, key, { enumerable: true, writable: true, configurable: true });
      (shell as Record<string, unknown>)[key] = of(value);
    }
  }
}
