/** Writing and reading content. */

import { WRITE_REQUEST_BYTES_MAX } from "../../../limits.ts";
import {
  compareInput,
  editInput,
  feedInput,
  filterInput,
  importInput,
  pageInput,
  writeInput,
} from "../../../peer/inputs.ts";
import { streamEvents } from "../event-stream.ts";
import { NETWORK, route } from "../route.ts";

const EVENTS = `${NETWORK}/events`;

export const eventRoutes = [
  route("POST", EVENTS, { body: writeInput, bodyBytesMax: WRITE_REQUEST_BYTES_MAX }, ({ peer, body, request }) =>
    peer().events.write(body, { idempotencyKey: request.headers["idempotency-key"]?.toString() }),
  ),
  route(
    "POST",
    `${NETWORK}/imports/compare`,
    { body: compareInput, bodyBytesMax: WRITE_REQUEST_BYTES_MAX },
    ({ peer, body }) => peer().events.compareImport(body),
  ),
  route("POST", `${NETWORK}/imports`, { body: importInput, bodyBytesMax: WRITE_REQUEST_BYTES_MAX }, ({ peer, body }) =>
    peer().events.import(body),
  ),
  route("GET", `${EVENTS}/:event`, {}, ({ peer, part }) => peer().events.get(part("event"))),
  route("PATCH", `${EVENTS}/:event`, { body: editInput }, ({ peer, part, body }) =>
    peer().events.edit(part("event"), body),
  ),
  route("DELETE", `${EVENTS}/:event`, {}, ({ peer, part }) => peer().events.delete(part("event"))),
  route("POST", `${NETWORK}/purge`, {}, ({ peer }) => peer().purge()),
  route("GET", EVENTS, { query: pageInput }, ({ peer, query }) => peer().events.list(query)),
  route("GET", `${EVENTS}/count`, { query: filterInput }, ({ peer, query }) => peer().events.count(query)),
  route("GET", `${EVENTS}/hidden`, { query: pageInput }, ({ peer, query }) => peer().events.hidden(query)),
  route("GET", `${NETWORK}/stream`, { query: feedInput }, ({ peer, query, request, reply, log }) => {
    // A client that reconnects repeats its URL, so the header is the newer of the two.
    const resume = request.headers["last-event-id"]?.toString() || query.resume;
    streamEvents(peer().events, { ...query, resume, live: query.live && resume === undefined }, reply, log);
  }),
];
