/** Files and shares, as the core's callers see them. A file is given by the id of its event, or of a share of that. */
import { z } from "zod";
import { DOWNLOAD_WAIT_MS_DEFAULT, DOWNLOAD_WAIT_MS_MAX, FILE_NAME_CHARACTERS_MAX } from "../../limits.ts";
import { textUpTo, writeInput } from "../inputs.ts";
import type { EventView } from "../views.ts";

const { group, tags, ttl_ms } = writeInput.shape.events.element.shape;

const label = textUpTo(FILE_NAME_CHARACTERS_MAX);

export const uploadInput = z.strictObject({
  name: label,
  media_type: label
    .regex(/^[\w.+-]+\/[\w.+-]+(;[ -~]*)?$/, "must be a media type, such as image/png")
    .default("application/octet-stream"),
  /** If it is known, a file that is too large is refused at once, and one that is cut short is not written. */
  size: z.int().min(0).optional(),
  group,
  tags,
  ttl_ms,
});

export const downloadInput = z.strictObject({
  /** The bytes from `start` up to but not including `end`. With no `end`, all of the file is fetched and kept. */
  start: z.int().min(0).default(0),
  end: z.int().min(0).optional(),
  /** How long to wait while no chunk comes. */
  wait_ms: z.int().min(0).max(DOWNLOAD_WAIT_MS_MAX).default(DOWNLOAD_WAIT_MS_DEFAULT),
});

export const shareInput = z.strictObject({ event: z.string(), group: group.unwrap(), tags, ttl_ms });

export type UploadInput = z.input<typeof uploadInput>;
export type DownloadInput = z.input<typeof downloadInput>;
export type ShareInput = z.input<typeof shareInput>;

export interface Files {
  upload(input: UploadInput): Upload;
  /** `onMore` is called when `read` may have something new to say. It must not call into the core. */
  download(id: string, input: DownloadInput, onMore: () => void): Download;
  status(id: string): FileView;
  /** Has all of a file fetched in the background, also after a restart. */
  fetch(id: string): FileView;
}

/** Once a call has thrown, the upload is over and has left nothing behind. */
export interface Upload {
  write(bytes: Uint8Array): void;
  /** Writes the event. When this returns, the file is on disk. */
  finish(): { id: string };
  /** Does nothing if the upload is over. */
  abort(): void;
}

export interface Download {
  /** The next bytes, checked. Throws `unreachable` if they have not come in time. */
  read(): Uint8Array | "waiting" | "done";
  close(): void;
}

export interface Shares {
  /** Lets a group read one event, as it stands now. */
  create(input: ShareInput): { id: string };
  /** Deletes a share, and refuses to delete anything else. */
  revoke(id: string): { id: string };
}

/** The `data` of a `file` event. */
export interface FileData {
  name: string;
  size: number;
  media_type: string;
}

export interface FileView extends FileData {
  id: string;
  /** `waiting` was asked for, and no device in reach has the rest. `elsewhere` has not been asked for. */
  state: "here" | "fetching" | "waiting" | "elsewhere";
  held_bytes: number;
}

/** The `data` of a `share` event. */
export interface ShareData {
  id: string;
  /** Null if it is deleted or has expired, has not arrived yet, or is not what the share says. */
  event: SharedEventView | null;
}

export interface SharedEventView extends Omit<EventView, "group" | "clock" | "tags" | "causation" | "correlation"> {
  /** One who cannot read the event's group can tell who signed it, but not whether the signer had the right to. */
  checked: "signature" | "rights";
}
