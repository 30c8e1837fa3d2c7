/** The order in which the replay takes the events of a device that has forked. */
import { append } from "../lists.ts";
import { beyond, type Node, type Past } from "./graph.ts";

/** Keeps `nodes` sorted, the lowest id last. */
function insert(nodes: Node[], node: Node): void {
  let [low, high] = [0, nodes.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if ((nodes[middle] ?? node).id > node.id) low = middle + 1;
    else high = middle;
  }
  nodes.splice(low, 0, node);
}

/**
 * Each time, of the events in `own` that follow no other that is left, the one with the lowest id. Worked out for all
 * at once, as looking through the forks again for each would let any member make a replay take quadratic time.
 */
export function inForkOrder(own: readonly Node[], replayed: Past): Node[] {
  const isOwn = new Set(own);
  const children = new Map<Node, Node[]>();
  const parentsLeft = new Map<Node, number>();
  const ready: Node[] = [];
  // The events of others only pass on who follows whom, so they go as soon as they can.
  const others: Node[] = [];
  const wait = (node: Node, parents: number) => {
    parentsLeft.set(node, parents);
    if (parents === 0 && isOwn.has(node)) insert(ready, node);
    else if (parents === 0) others.push(node);
  };
  for (const node of beyond(own, replayed)) {
    const parents = node.parents.filter(({ id }) => !replayed.has(id));
    for (const parent of parents) append(children, parent, node);
    wait(node, parents.length);
  }

  const order: Node[] = [];
  const next = () => others.pop() ?? ready.pop();
  for (let node = next(); node; node = next()) {
    if (isOwn.has(node)) order.push(node);
    for (const child of children.get(node) ?? []) wait(child, (parentsLeft.get(child) ?? 0) - 1);
  }
  return order;
}
