/** Backups and repair. */

/** Records read for a backup in one turn of the daemon. */
export const BACKUP_PAGE_RECORDS = 1024;
