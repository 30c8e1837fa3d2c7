/** `sealsync/client`, as a browser gets it. See docs/building-apps.md. */
export * from "../app/index.ts";
export { type Client, type ClientNetwork, type ClientOptions, createClient } from "./client.ts";
export type { Contact } from "./http.ts";
