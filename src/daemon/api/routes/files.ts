/** Files and shares. */
import { downloadInput, shareInput, uploadInput } from "../../../peer/files/api.ts";
import { receiveFile, sendFile } from "../file-transfer.ts";
import { NETWORK, route } from "../route.ts";

const FILES = `${NETWORK}/files`;

const uploadQuery = uploadInput.omit({ size: true, tags: true, ttl_ms: true }).extend({
  ttl_ms: uploadInput.shape.ttl_ms.unwrap().unwrap().optional(),
  tag: uploadInput.shape.tags.unwrap().element.optional(),
});

export const fileRoutes = [
  route("POST", FILES, { query: uploadQuery, hasRawBody: true }, ({ peer, query: { tag, ...terms }, request }) => {
    const length = request.headers["content-length"];
    const size = length === undefined ? undefined : Number(length);
    return receiveFile(peer().files.upload({ ...terms, size, tags: tag === undefined ? [] : [tag] }), request);
  }),
  route(
    "GET",
    `${FILES}/:file`,
    { query: downloadInput.pick({ wait_ms: true }) },
    ({ peer, part, query, request, reply }) => {
      const { files } = peer();
      return sendFile(files, files.status(part("file")), query.wait_ms, request, reply);
    },
  ),
  route("GET", `${FILES}/:file/status`, {}, ({ peer, part }) => peer().files.status(part("file"))),
  route("POST", `${FILES}/:file/fetch`, {}, ({ peer, part }) => peer().files.fetch(part("file"))),
  route("POST", `${NETWORK}/shares`, { body: shareInput }, ({ peer, body }) => peer().shares.create(body)),
  route("DELETE", `${NETWORK}/shares/:share`, {}, ({ peer, part }) => peer().shares.revoke(part("share"))),
];
