/** Adds a value to the list under `key`, starting the list if there is none. */
export function append<Key, Value>(lists: Map<Key, Value[]>, key: Key, value: Value): void {
  const list = lists.get(key);
  if (list) list.push(value);
  else lists.set(key, [value]);
}

/** Takes values out of the list under `key`, and the list out of the map once it is empty. */
export function removeWhere<Key, Value>(
  lists: Map<Key, Value[]>,
  key: Key,
  isUnwanted: (value: Value) => boolean,
): void {
  const rest = lists.get(key)?.filter((value) => !isUnwanted(value));
  if (rest?.length) lists.set(key, rest);
  else lists.delete(key);
}

/** Sets an entry as the latest, and forgets the earliest if that makes more than `sizeMax`. */
export function setLatest<Key, Value>(map: Map<Key, Value>, key: Key, value: Value, sizeMax: number): void {
  map.delete(key);
  map.set(key, value);
  if (map.size > sizeMax) map.delete(map.keys().next().value as Key);
}

/** The items in runs of `size`, of which the last may be shorter. There are none for no items. */
export function slicesOf<Item>(items: readonly Item[], size: number): Item[][] {
  const slices: Item[][] = [];
  for (let start = 0; start < items.length; start += size) slices.push(items.slice(start, start + size));
  return slices;
}
