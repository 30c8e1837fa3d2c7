/** Returns the bytes at a position in a file: `length` of them, or fewer at its end. */
export type ReadAt = (position: number, length: number) => Uint8Array;
