import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { linuxMounts, macMounts, placementWarning, remoteTypeOf } from "../../src/cli/placement.ts";
import { Device, scratch } from "../daemon/device.ts";

const LINUX = linuxMounts(`/dev/sda1 / ext4 rw 0 0
systemd-1 /home autofs rw 0 0
nas:/home /home nfs4 rw,vers=4.2 0 0
/dev/sdb1 /home/sam/local xfs rw 0 0
//nas/media /mnt/our\\040media cifs rw 0 0
/home/sam/.vault /mnt/vault fuse.gocryptfs rw 0 0
`);
const MAC = macMounts(`/dev/disk3s1s1 on / (apfs, sealed, local, read-only, journaled)
map auto_home on /System/Volumes/Data/home (autofs, automounted, nobrowse)
//sam@nas._smb._tcp.local/home on /Volumes/home (2) (smbfs, nodev, nosuid, mounted by sam)
`);

test.each([
  ["/home/sam/.local/share/sealsync", "nfs4", LINUX],
  ["/home/sam/local/sealsync", undefined, LINUX],
  ["/homework", undefined, LINUX],
  ["/mnt/our media", "cifs", LINUX],
  ["/mnt/vault/sealsync", undefined, LINUX],
  ["/Users/sam/Library/Application Support/sealsync", undefined, MAC],
  ["/Volumes/home (2)/sealsync", "smbfs", MAC],
  ["\\\\nas\\home\\sealsync", "a share", []],
  ["\\\\?\\UNC\\nas\\home", "a share", []],
  ["\\\\?\\C:\\Users\\sam", undefined, []],
])("the network file system under %s is %s", (path, type, mounts) => {
  expect(remoteTypeOf(path, mounts)).toBe(type);
});

test.each([
  ["Dropbox (Acme)/apps", "Dropbox"],
  ["OneDrive - Acme", "OneDrive"],
  ["Library/Mobile Documents/com~apple~CloudDocs", "iCloud"],
  ["Library/CloudStorage/Box-Box", "a cloud service"],
])("a folder that is yet to be made in %s is taken to be synced by %s", (path, program) => {
  expect(placementWarning(join(scratch, path, "sealsync")).message).toContain(`synced by ${program},`);
});

test("the settings of a sync program, which lie in the home, do not make the home synced", () => {
  for (const name of [".dropbox", "Dropbox/.dropbox.cache"])
    mkdirSync(join(scratch, "home", name), { recursive: true });
  expect(placementWarning(join(scratch, "home/.local/share/sealsync"))).toBeUndefined();
});

test("start and doctor warn of a folder that a link leads into a synced one, and go on", async () => {
  mkdirSync(join(scratch, "shared/.stfolder"), { recursive: true });
  mkdirSync(join(scratch, "shared/apps"));
  symlinkSync(join(scratch, "shared/apps"), join(scratch, "apps"), "junction");
  const alice = Object.assign(new Device("alice"), { folder: join(scratch, "apps/sealsync") });
  await alice.start();
  const warning = `${alice.folder} seems to be synced by Syncthing`;
  expect(await alice.run("doctor")).toContain(warning);
  expect(alice.daemon.stderr).toContain(`warning: ${warning}`);
});
