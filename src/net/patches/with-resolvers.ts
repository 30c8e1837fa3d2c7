/** libp2p calls `Promise.withResolvers`, which Node 20 lacks. Import this before libp2p. */

function withResolvers<T>() {
  let settle: { resolve(value: T): void; reject(reason: unknown): void } | undefined;
  const promise = new Promise<T>((resolve, reject) => {
    settle = { resolve, reject };
  });
  return { promise, ...settle };
}

if (!("withResolvers" in Promise)) Object.assign(Promise, { withResolvers });
