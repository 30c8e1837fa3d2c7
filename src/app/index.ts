/** What `sealsync` and `sealsync/client` both export. See docs/building-apps.md. */
export type { Outcome } from "../daemon/endings.ts";
export type { StatusView } from "../daemon/status.ts";
export type { HoldView, LateView, RulesView, Warning } from "../peer/departures/api.ts";
export type { EphemeralView } from "../peer/ephemeral/api.ts";
export type { FileData, FileView, ShareData } from "../peer/files/api.ts";
export type { MailboxView } from "../peer/mailboxes/api.ts";
export type { ReceiptsView } from "../peer/proofs/api.ts";
export type { SlotView } from "../peer/slots/api.ts";
export type { DeviceView, EventView, GroupView, InviteView, MemberView, NetworkView } from "../peer/views.ts";
export type { Network, Sealsync, StreamItem } from "./api.ts";
export { type App, defineApp } from "./app.ts";
export { ApiError, type ApiErrorCode } from "./errors.ts";
export type { AppEvent, AppStore, Reducer, Skip } from "./types.ts";
export { type Versions, versioned } from "./versions.ts";
