/** A file's bytes to and from a daemon. */
import type { FileInput, FileSource } from "../app/api.ts";
import { ApiError } from "../app/errors.ts";
import type { DownloadInput } from "../peer/files/api.ts";
import { type Http, piecesOf, readJson } from "./http.ts";

export async function upload(http: Http, at: string, source: FileSource, query: FileInput): Promise<{ id: string }> {
  let failure: { error: unknown } | undefined;
  const body = isWhole(source) ? source : streamOf(source, (error) => (failure = { error }));
  const init = { body, duplex: "half" } as RequestInit;
  const headers = { "content-type": "application/octet-stream" };
  try {
    return await readJson(await http.send("POST", at, { query, headers }, init));
  } catch (error) {
    throw failure ? failure.error : error;
  }
}

export async function* download(http: Http, at: string, input: DownloadInput = {}): AsyncIterable<Uint8Array> {
  const { start = 0, end, ...query } = input;
  // A daemon sends all of a file for a range that it cannot read.
  if (![start, end ?? start].every((offset) => Number.isSafeInteger(offset) && offset >= 0)) {
    throw new ApiError("bad_input", "start and end must be whole numbers of bytes.");
  }
  const isPart = start > 0 || end !== undefined;
  // HTTP has no empty range.
  if (isPart && start >= Math.min(end ?? Number.POSITIVE_INFINITY, await sizeAt(http, at))) return;
  const range = isPart ? `bytes=${start}-${end === undefined ? "" : Math.min(end, 10 ** 15) - 1}` : undefined;
  yield* piecesOf(await http.send("GET", at, { query, headers: { range } }));
}

const sizeAt = async (http: Http, at: string) => (await http.call<{ size: number }>("GET", `${at}/status`)).size;

const isWhole = (source: FileSource): source is Uint8Array | Blob =>
  source instanceof Uint8Array || source instanceof Blob;

function streamOf(source: AsyncIterable<Uint8Array>, onFailure: (error: unknown) => void): ReadableStream<Uint8Array> {
  const pieces = source[Symbol.asyncIterator]();
  return new ReadableStream({
    async pull(stream) {
      try {
        const { done, value } = await pieces.next();
        if (done) stream.close();
        else stream.enqueue(value);
      } catch (error) {
        onFailure(error);
        throw error;
      }
    },
    cancel: async () => void (await pieces.return?.()),
  });
}
