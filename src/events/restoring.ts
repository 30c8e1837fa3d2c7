/** A restore signs two control events with the key of the device that was backed up. This tag tells them from its own. */
import type { Event } from "./define.ts";

export const RESTORING_TAG = "restore";

export const isRestoring = ({ key, tags }: Event): boolean => key.kind === "control" && tags.includes(RESTORING_TAG);
