/** `sealsync/client`, as Node gets it: it can also find the daemon of a data folder. */
import { ApiError } from "../app/errors.ts";
import { readContact } from "../daemon/contact.ts";
import { DaemonError } from "../daemon/errors.ts";
import { dataFolder } from "../daemon/paths.ts";
import { type Contact, noDaemon } from "./http.ts";

export * from "./index.ts";

/** For `createClient`: whichever daemon runs in a folder at the time. The default folder is the command's. */
export function localDaemon(folder?: string): () => Contact {
  const path = dataFolder(folder);
  return () => {
    try {
      const contact = readContact(path);
      if (contact) return contact;
    } catch (cause) {
      throw cause instanceof DaemonError ? new ApiError(cause.code, cause.message, { cause }) : cause;
    }
    throw noDaemon(path);
  };
}
