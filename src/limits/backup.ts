/** Backups and repair. */
import { KIB, MIB, SECOND_MS } from "./units.ts";

/** Records read for a backup in one turn of the daemon, and put back in one transaction. */
export const BACKUP_PAGE_RECORDS = 1024;

/** A page of records ends with the one that brings it to this size. */
export const BACKUP_PAGE_BYTES = 512 * KIB;

/** Local secrets in one section of a backup. The largest, a link with its addresses, is under 1 KiB. */
export const BACKUP_PAGE_SECRETS = 512;

/** One chunk of a backup, which is all that its reader holds at a time. A page and the largest record fit twice. */
export const BACKUP_CHUNK_BYTES_MAX = 2 * MIB;

/** One backup is made at a time, so a reader that has stopped must not keep its turn for longer than this. */
export const BACKUP_IDLE_MS_MAX = 60 * SECOND_MS;

/** How often a command that takes long shows how far it is. */
export const PROGRESS_INTERVAL_MS = 500;

/** Faults that a check of the database names. The first few say as much as a million would. */
export const FAULTS_NAMED_MAX = 10;

/** An export gathers lines up to this length for one write, which is what a pipe holds. */
export const EXPORT_WRITE_CHARACTERS = 64 * KIB;
